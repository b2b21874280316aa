#include "stitch/blend.h"

#include <string.h>

#include "base/id_map.h"
#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "geometry/clearance.h"
#include "stitch/blend_kernels.h"
#include "stitch/match.h"

enum {
    GRAIN = 2048,
    PUSHES = 2
};

/* In spacings: points nearer than the first push apart, a waiting point needs the second around it,
 * and a lingering point goes when it has less than the third. */
static const float comfort = 0.75F, room_to_appear = 0.7F, room_to_linger = SURFACE_LEAST_GAP;
static const float wall_clearance = 0.1F; /* spacings */

/* Points creep through the flow as they spread, and a point and its partner creep differently. The
 * difference, up to this many spacings a frame, is kept at first and then dies away. */
static const float most_creep = 0.1F, creep_kept = 0.6F;

#define NO_HOST UINT64_MAX

/* A point, as an offset from its host among the later chunk's points. */
typedef struct {
    uint64_t id, host;             /* the same, but for a lingering point */
    float offset[SURFACE_COLUMNS]; /* that of the position lies in the tangent plane */
    float lift;                    /* the rest of it, along the normal */
    Vec3 creep;                    /* what the offset gains in a frame */
    bool creeps;
    int due; /* the step at which it may appear, or must go */
    bool is_shown;
} BlendPoint;

typedef struct {
    BlendPoint *items;
    size_t count, capacity;
} BlendPoints;

struct SeamBlend {
    float spacing, dt;
    int frames, step;
    BlendPoints points, next; /* one for each of the later chunk's points, then those that linger */
    size_t own_count;
    uint64_t *ids; /* of the later chunk's points */
    size_t id_capacity;
    IdMap rows;
    uint32_t *shown_rows;
    size_t shown_capacity;
    Cloud cloud; /* BLEND_COLUMNS */
    Neighbours neighbours;
};

static Vec3 vec3_of(const float *values)
{
    return (Vec3){values[0], values[1], values[2]};
}

/* Sets the offset of the position from its part across `normal`, and returns the part along it. */
static float set_slide(BlendPoint *point, Vec3 offset, Vec3 normal)
{
    float along = vec3_dot(offset, normal);
    offset = vec3_step(offset, normal, -along);
    memcpy(point->offset, &offset, sizeof offset);
    return along;
}

static void set_offsets(BlendPoint *point, const SurfaceFrame *earlier, size_t i,
                        const SurfaceFrame *later, uint32_t host)
{
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        point->offset[c] = earlier->column[c][i] - (host == UNMATCHED ? 0 : later->column[c][host]);
    }
    point->is_shown = true;
    point->host = host == UNMATCHED ? NO_HOST : later->id[host];
    if (host != UNMATCHED) {
        point->lift =
            set_slide(point, vec3_of(point->offset), columns_get(later->column + NX, host));
    }
}

/* Where a point would have been a frame ago, had it only followed the flow. */
static Vec3 upstream(const SeamBlend *blend, const SurfaceFrame *frame, size_t i)
{
    return vec3_step(columns_get(frame->column, i), columns_get(frame->column + NZ + 1, i),
                     -blend->dt);
}

static void remember_ids(SeamBlend *blend, const SurfaceFrame *own)
{
    RESERVE(blend->ids, blend->id_capacity, own->count);
    for (size_t i = 0; i < own->count; i++) {
        blend->ids[i] = own->id[i];
    }
    id_map_build(&blend->rows, blend->ids, own->count);
    blend->own_count = own->count;
}

static int due_step(const SeamBlend *blend, uint64_t id)
{
    return 1 + (int)(random_hash(id) % (uint64_t)blend->frames);
}

SeamBlend *seam_blend_create(const SurfaceFrame *earliest, const SurfaceFrame *earlier,
                             const SurfaceFrame *later, float spacing, double fps, int frames,
                             Renames *renames, size_t *pairs)
{
    SeamBlend *blend = memory_alloc(1, sizeof *blend);
    *blend = (SeamBlend){.spacing = spacing,
                         .dt = (float)(1 / fps),
                         .frames = frames > 1 ? frames : 1,
                         .cloud.width = BLEND_COLUMNS};
    Matching matching;
    match_points(&matching, earlier, later, spacing);
    BlendPoints *points = &blend->points;
    RESERVE(points->items, points->capacity, later->count + earlier->count - matching.pairs);
    for (; points->count < later->count; points->count++) {
        uint64_t id = later->id[points->count];
        points->items[points->count] =
            (BlendPoint){.id = id, .host = id, .due = due_step(blend, id)};
    }
    id_map_build(&blend->rows, earliest->id, earliest->count);
    renames->count = earlier->count;
    renames->later = memory_resize(renames->later, earlier->count, sizeof(uint64_t));
    renames->earlier = memory_resize(renames->earlier, earlier->count, sizeof(uint64_t));
    for (size_t i = 0; i < earlier->count; i++) {
        uint32_t partner = matching.partner[i];
        BlendPoint *point = &points->items[partner == UNMATCHED ? points->count++ : partner];
        if (partner == UNMATCHED) {
            *point = (BlendPoint){.id = earlier->id[i], .due = due_step(blend, earlier->id[i])};
        }
        set_offsets(point, earlier, i, later, partner == UNMATCHED ? matching.nearest[i] : partner);
        uint32_t row = id_map_find(&blend->rows, earlier->id[i]);
        if (partner != UNMATCHED && row != ID_MAP_ABSENT) {
            /* The partner's own creep is taken off in the first step, when it is known. */
            Vec3 creep = vec3_sub(upstream(blend, earlier, i), columns_get(earliest->column, row));
            point->creep = vec3_add(creep, columns_get(later->column, partner));
            point->creeps = true;
        }
        renames->later[i] = point->id;
        renames->earlier[i] = earlier->id[i];
    }
    *pairs = matching.pairs;
    matching_free(&matching);
    remember_ids(blend, later);
    return blend;
}

void seam_blend_free(SeamBlend *blend)
{
    if (!blend) {
        return;
    }
    free(blend->points.items);
    free(blend->next.items);
    free(blend->ids);
    free(blend->shown_rows);
    id_map_free(&blend->rows);
    cloud_free(&blend->cloud);
    neighbours_free(&blend->neighbours);
    free(blend);
}

bool seam_blend_is_over(const SeamBlend *blend)
{
    return blend->step + 1 >= blend->frames;
}

typedef struct {
    SeamBlend *blend;
    const SurfaceFrame *own;
    const Solids *solids;
    SurfaceFrame *out;
    float fade; /* of an offset, over this step */
} Step;

static Vec3 next_creep(const Step *step, const BlendPoint *point, size_t host)
{
    if (step->blend->step > 1 || !point->creeps) {
        return vec3_scale(point->creep, creep_kept);
    }
    Vec3 creep = vec3_sub(point->creep, upstream(step->blend, step->own, host));
    float most = most_creep * step->blend->spacing;
    return vec3_scale(creep, creep_kept * most / float_max(vec3_length(creep), most));
}

/* Writes a point that sits on a row of the later chunk's frame. */
static void follow_host(const Step *step, BlendPoint *point, size_t host, size_t i)
{
    bool lingers = point->id != point->host;
    Vec3 normal = columns_get(step->own->column + NX, host);
    point->creep = next_creep(step, point, host);
    set_slide(point, vec3_add(vec3_of(point->offset), point->creep), normal);
    point->lift *= step->fade;
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        bool is_place = c <= Z || (c >= SURFACE_INSET && c <= SURFACE_INSET + Z);
        point->offset[c] *= lingers && is_place ? 1 : step->fade;
        step->out->column[c][i] = step->own->column[c][host] + point->offset[c];
    }
    float *const *out = step->out->column;
    columns_set(step->blend->cloud.column, i, vec3_step(columns_get(out, i), normal, point->lift));
    columns_set(out + NX, i, vec3_unit(columns_get(out + NX, i), normal));
    step->blend->cloud.column[BLEND_SHOWN][i] = point->is_shown;
}

/* With no later point near it, a point's offsets are its own values, and it coasts. */
static void coast(const Step *step, BlendPoint *point, size_t i)
{
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        point->offset[c] += c <= Z ? point->offset[NZ + 1 + c] * step->blend->dt : 0;
        step->out->column[c][i] = point->offset[c];
    }
    columns_set(step->blend->cloud.column, i, vec3_of(point->offset));
    step->blend->cloud.column[BLEND_SHOWN][i] = 1;
}

static void follow_own(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    for (size_t i = begin; i < end; i++) {
        uint64_t id = step->own->id[i];
        uint32_t row = id_map_find(&blend->rows, id);
        blend->next.items[i] =
            row == ID_MAP_ABSENT ? (BlendPoint){.id = id, .host = id} : blend->points.items[row];
        follow_host(step, &blend->next.items[i], i, i);
    }
}

/* Moves every point on to this frame: into `points`, the cloud and `out`, in one order. */
static void follow(Step *step)
{
    SeamBlend *blend = step->blend;
    size_t lingering = blend->own_count, count = step->own->count;
    size_t most = count + blend->points.count - lingering;
    RESERVE(blend->next.items, blend->next.capacity, most);
    surface_frame_resize(step->out, most);
    cloud_resize(&blend->cloud, most);
    parallel_for(count, GRAIN, follow_own, step);
    remember_ids(blend, step->own);
    for (size_t k = lingering; k < blend->points.count; k++) {
        BlendPoint *point = &blend->points.items[k];
        uint32_t host = id_map_find(&blend->rows, point->host);
        if (!point->is_shown || point->due <= blend->step) {
            continue;
        }
        if (point->host == NO_HOST) {
            coast(step, point, count);
        } else if (host != ID_MAP_ABSENT) {
            follow_host(step, point, host, count);
        } else {
            continue;
        }
        blend->next.items[count++] = *point;
    }
    BlendPoints earlier = blend->points;
    blend->points = blend->next;
    blend->next = earlier;
    blend->points.count = count;
    cloud_resize(&blend->cloud, count);
}

static void nudge(SeamBlend *blend, size_t i, Vec3 by)
{
    Vec3 slide = vec3_add(vec3_of(blend->points.items[i].offset), by);
    memcpy(blend->points.items[i].offset, &slide, sizeof slide);
    columns_set(blend->cloud.column, i, vec3_add(columns_get(blend->cloud.column, i), by));
}

static void take_pushes(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    for (size_t i = begin; i < end; i++) {
        if (blend->cloud.column[BLEND_GAP][i] < comfort * blend->spacing &&
            blend->points.items[i].is_shown) {
            Vec3 push = columns_get(blend->cloud.column + BLEND_PUSH, i);
            Vec3 normal = columns_get(step->out->column + NX, i);
            nudge(blend, i, vec3_step(push, normal, -vec3_dot(push, normal)));
        }
    }
}

/* An inset that was clear of the solids may not be once its point has slid. */
static void clear_inset(const Step *step, size_t i, float clearance)
{
    Vec3 position = columns_get(step->blend->cloud.column, i);
    Vec3 inset = columns_get(step->out->inset, i), fitted = vec3_add(position, inset);
    if (vec3_dot(inset, inset) > 0) {
        bool is_clear = clearance_restore(&fitted, step->solids, clearance, INFINITY);
        columns_set(step->out->inset, i, is_clear ? vec3_sub(fitted, position) : (Vec3){0, 0, 0});
    }
}

static void leave_solids(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    float clearance = wall_clearance * blend->spacing;
    for (size_t t = begin; t < end; t++) {
        const Tile *tile = &blend->cloud.tree.tiles[t];
        bool is_by_solid = clearance_is_short(tile->box, step->solids, blend->spacing);
        Box fitted = box_empty();
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            Vec3 position = columns_get(blend->cloud.column, i), clear = position;
            if (is_by_solid) {
                if (!clearance_restore(&clear, step->solids, clearance, INFINITY) &&
                    i < step->own->count) {
                    clear = columns_get(step->own->column, i);
                }
                nudge(blend, i, vec3_sub(clear, position));
            }
            fitted = box_with(fitted, vec3_add(clear, columns_get(step->out->inset, i)));
        }
        is_by_solid = clearance_is_short(fitted, step->solids, clearance);
        for (size_t i = tile->first; i < tile->first + tile->count && is_by_solid; i++) {
            clear_inset(step, i, clearance);
        }
    }
}

/* Shear and new points upset the matching, so offsets that bring points too near are eased. */
static void separate(Step *step)
{
    SeamBlend *blend = step->blend;
    Cloud *cloud = &blend->cloud;
    float room = comfort * blend->spacing;
    cloud_index(cloud, cloud_tile_extent(blend->spacing), NULL, 0);
    neighbours_find(&blend->neighbours, cloud, cloud, blend->spacing, false);
    for (int push = 0; push < PUSHES; push++) {
        neighbours_run(&blend->neighbours, KERNELS_PICK(blend_kernels)->separate, &room);
        parallel_for(cloud->count, GRAIN, take_pushes, step);
    }
    if (step->solids) {
        parallel_for(cloud->own_tiles, GRAIN / TILE_POINTS, leave_solids, step);
    }
    neighbours_run(&blend->neighbours, KERNELS_PICK(blend_kernels)->separate, &room);
}

static void keep_shown(const Step *step)
{
    SeamBlend *blend = step->blend;
    SurfaceFrame *out = step->out;
    uint32_t *rows = blend->shown_rows;
    size_t count = 0;
    for (size_t i = 0; i < blend->points.count; i++) {
        BlendPoint *point = &blend->points.items[i];
        float gap = blend->cloud.column[BLEND_GAP][i] / blend->spacing;
        if (i >= blend->own_count) {
            point->is_shown = gap >= room_to_linger;
        } else if (point->due <= blend->step && gap >= room_to_appear) {
            point->is_shown = true;
        }
        rows[count] = (uint32_t)i;
        out->id[count] = point->id;
        count += point->is_shown;
    }
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        const float *from = c <= Z ? blend->cloud.column[c] : out->column[c];
        for (size_t i = 0; i < count; i++) {
            out->column[c][i] = from[rows[i]];
        }
    }
    surface_frame_resize(out, count);
}

/* Two parabolas: of all curves that start and end at rest, this has the least peak acceleration. */
static float weight_at(const SeamBlend *blend, int step)
{
    float done = (float)step / (float)blend->frames;
    return done < 0.5F ? 1 - 2 * done * done : 2 * (1 - done) * (1 - done);
}

void seam_blend_advance(SeamBlend *blend, const SurfaceFrame *own, const Solids *solids,
                        SurfaceFrame *out)
{
    INVARIANT(!seam_blend_is_over(blend));
    blend->step++;
    Step step = {blend, own, solids, out,
                 weight_at(blend, blend->step) / weight_at(blend, blend->step - 1)};
    follow(&step);
    separate(&step);
    RESERVE(blend->shown_rows, blend->shown_capacity, blend->points.count);
    keep_shown(&step);
    INVARIANT(surface_frame_is_valid(out));
}
