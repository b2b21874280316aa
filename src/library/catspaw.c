#include "library/catspaw.h"

#include <fenv.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "files/size_limits.h"
#include "library/stream_mesh.h"

struct Catspaw {
    Stream stream;
    const float *attributes[SURFACE_ATTRIBUTES];
    bool is_broken; /* memory ran out in the middle of its work */
};

/* The arguments and the outcome of any one call. */
typedef struct {
    Catspaw *catspaw;
    const char *shot_file, *name;
    const char *const *settings;
    int frame;
    size_t count;
    const float *position, *velocity, *values;
    const uint64_t *id;
    const CatspawPoints *points;
    double overlap;
    unsigned flags;
    CatspawMesh *mesh;
    Status status;
} Call;

/* A thread starts with its maker's traps, and the host may use these threads too. */
static void start_threads(void)
{
    if (fegetexcept() > 0) {
#pragma omp parallel
        fegetexcept();
    }
}

/* The host's locale may write decimals with a comma, and shot files and meshes do not. Its
 * floating-point traps and flags are put back as they were. */
static CatspawStatus make_call(void (*work)(void *call), Call *call)
{
    if (!call->catspaw) {
        status_set_message("the Catspaw is NULL");
        return CATSPAW_BAD_INPUT;
    }
    if (!call->catspaw->is_broken) {
        locale_t own = uselocale(text_plain_locale());
        fenv_t hosts;
        start_threads();
        feholdexcept(&hosts);
        call->catspaw->is_broken = !memory_try(work, call);
        fesetenv(&hosts);
        uselocale(own);
    }
    if (call->catspaw->is_broken) {
        status_set_message("out of memory; a wider surface.spacing needs less");
        return CATSPAW_NO_MEMORY;
    }
    return call->status == STATUS_OK      ? CATSPAW_OK
           : call->status == STATUS_USAGE ? CATSPAW_BAD_SETTINGS
                                          : CATSPAW_BAD_INPUT;
}

static void create(void *context)
{
    Call *call = context;
    size_t count = 0;
    while (call->settings && call->settings[count]) {
        count++;
    }
    Stream *stream = &call->catspaw->stream;
    call->status = shot_load_settings(&stream->shot, call->shot_file, call->settings, count);
    if (call->status == STATUS_OK) {
        call->status = stream_open(stream);
    }
}

CatspawStatus catspaw_create(Catspaw **catspaw, const char *shot_file, const char *const *settings)
{
    if (!catspaw) {
        status_set_message("there is nowhere to put the Catspaw");
        return CATSPAW_BAD_INPUT;
    }
    Catspaw *made = calloc(1, sizeof *made);
    *catspaw = NULL;
    if (!made) {
        status_set_message("out of memory");
        return CATSPAW_NO_MEMORY;
    }
    CatspawStatus status =
        make_call(create, &(Call){made, .shot_file = shot_file, .settings = settings});
    if (status == CATSPAW_OK) {
        *catspaw = made;
    } else {
        catspaw_destroy(made);
    }
    return status;
}

static Status check_frame(const Call *call)
{
    const Stream *stream = &call->catspaw->stream;
    if (stream->has_frames && call->frame != stream->next) {
        return status_fail("frame %d was given where frame %d is next", call->frame, stream->next);
    }
    if (call->frame < -CACHE_MAX_FRAME || call->frame > CACHE_MAX_FRAME) {
        return status_fail("frame %d is past the limit of %d", call->frame, CACHE_MAX_FRAME);
    }
    if (call->count > CACHE_MAX_PARTICLES) {
        return status_fail("frame %d has %zu particles, and the limit is %d", call->frame,
                           call->count, CACHE_MAX_PARTICLES);
    }
    if (call->count > 0 && !call->position) {
        return status_fail("frame %d has %zu particles but no positions", call->frame, call->count);
    }
    const CarriedAttributes *carried = &stream->shot.input.attributes;
    for (size_t a = 0; a < carried->count && call->count > 0; a++) {
        if (!call->catspaw->attributes[a]) {
            return status_fail("frame %d has no attribute \"%s\"; catspaw_attribute gives it",
                               call->frame, carried->name[a]);
        }
    }
    return STATUS_OK;
}

static void take_attributes(const Call *call, Particles *particles)
{
    const CarriedAttributes *carried = &call->catspaw->stream.shot.input.attributes;
    const char *names[SURFACE_ATTRIBUTES];
    carried_list(carried, names);
    particles_name_attributes(particles, names, carried->count);
    for (size_t a = 0; a < carried->count && call->count > 0; a++) {
        ParticleAttribute *attribute = &particles->attributes[a];
        attribute->width = 1;
        attribute->values = memory_resize(attribute->values, call->count, sizeof(float));
        memcpy(attribute->values, call->catspaw->attributes[a], call->count * sizeof(float));
    }
}

static void split_vectors(const float *vectors, size_t count, float *x, float *y, float *z)
{
    for (size_t i = 0; vectors && i < count; i++) {
        x[i] = vectors[3 * i];
        y[i] = vectors[3 * i + 1];
        z[i] = vectors[3 * i + 2];
    }
}

static void feed(void *context)
{
    Call *call = context;
    call->status = check_frame(call);
    if (call->status != STATUS_OK) {
        return;
    }
    Particles *particles = stream_particles(&call->catspaw->stream, call->frame);
    particles_resize(particles, call->count, call->velocity != NULL, call->id != NULL);
    split_vectors(call->position, call->count, particles->x, particles->y, particles->z);
    split_vectors(call->velocity, call->count, particles->vx, particles->vy, particles->vz);
    if (call->id && call->count > 0) {
        memcpy(particles->id, call->id, call->count * sizeof *call->id);
    }
    take_attributes(call, particles);
    call->status = stream_advance(&call->catspaw->stream, call->frame);
}

CatspawStatus catspaw_feed(Catspaw *catspaw, int frame, size_t count, const float *position,
                           const float *velocity, const uint64_t *id)
{
    return make_call(feed, &(Call){catspaw, .frame = frame, .count = count, .position = position,
                                   .velocity = velocity, .id = id});
}

static void name_attribute(void *context)
{
    Call *call = context;
    const char *name = call->name ? call->name : "";
    int column = carried_find(&call->catspaw->stream.shot.input.attributes, name);
    if (column < 0) {
        call->status =
            status_fail("neither waves.masks nor input.attributes names \"%.80s\"", name);
        return;
    }
    call->catspaw->attributes[column] = call->values;
}

CatspawStatus catspaw_attribute(Catspaw *catspaw, const char *name, const float *values)
{
    return make_call(name_attribute, &(Call){catspaw, .name = name, .values = values});
}

static void flush(void *call)
{
    stream_flush(&((Call *)call)->catspaw->stream);
}

CatspawStatus catspaw_flush(Catspaw *catspaw)
{
    return make_call(flush, &(Call){.catspaw = catspaw});
}

const CatspawPoints *catspaw_read(Catspaw *catspaw)
{
    if (!catspaw || catspaw->is_broken ||
        catspaw->stream.results_read == catspaw->stream.result_count) {
        return NULL;
    }
    return &catspaw->stream.results[catspaw->stream.results_read++].surface;
}

const void *catspaw_column(const CatspawPoints *points, const char *path, size_t *count)
{
    const StreamResult *result = (const StreamResult *)points;
    for (size_t set = 0; points && path && set < result->sets->count; set++) {
        const ColumnList *columns = &result->sets->items[set];
        const char *group = point_set_name(columns->stage);
        size_t length = strlen(group);
        const Column *column = strncmp(path, group, length) == 0 && path[length] == '/'
                                   ? columns_find(columns, path + length + 1)
                                   : NULL;
        if (column && count) {
            *count = result->points[set].count;
        }
        if (column) {
            return published_values(&result->points[set], column);
        }
    }
    return NULL;
}

int catspaw_column_at(const CatspawPoints *points, size_t index, CatspawColumn *column)
{
    const StreamResult *result = (const StreamResult *)points;
    for (size_t set = 0; points && column && set < result->sets->count; set++) {
        const ColumnList *columns = &result->sets->items[set];
        if (index < columns->count) {
            const Column *found = columns->items[index];
            CatspawType type = found->type == COLUMN_FLOAT ? CATSPAW_FLOAT
                               : found->type == COLUMN_ID  ? CATSPAW_UINT64
                                                           : CATSPAW_UINT8;
            *column = (CatspawColumn){point_set_name(columns->stage),
                                      found->name,
                                      type,
                                      result->points[set].count,
                                      found->width,
                                      published_values(&result->points[set], found)};
            return 1;
        }
        index -= columns->count;
    }
    return 0;
}

static void make_mesh(void *context)
{
    Call *call = context;
    call->status =
        stream_mesh(&call->catspaw->stream, call->points, call->overlap, call->flags, &call->mesh);
}

CatspawStatus catspaw_mesh(Catspaw *catspaw, const CatspawPoints *points, double overlap,
                           unsigned flags, CatspawMesh **mesh)
{
    if (!mesh) {
        status_set_message("there is nowhere to put the mesh");
        return CATSPAW_BAD_INPUT;
    }
    Call call = {catspaw, .points = points, .overlap = overlap, .flags = flags};
    CatspawStatus status = make_call(make_mesh, &call);
    *mesh = call.mesh;
    return status;
}

void catspaw_mesh_free(CatspawMesh *mesh)
{
    stream_mesh_free(mesh);
}

void catspaw_destroy(Catspaw *catspaw)
{
    if (catspaw) {
        stream_free(&catspaw->stream);
        free(catspaw);
    }
}

const char *catspaw_error(void)
{
    return status_message();
}

const char *catspaw_version(void)
{
    return CATSPAW_VERSION;
}
