#include "stages/toy_stages.h"

#include <signal.h>
#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"

typedef struct {
    double step;
} AgeSettings;

typedef struct {
    float step;
    size_t count;
    uint64_t *id;
    float *age, *echo;
} Ages;

static const Setting age_settings[] = {
    {"ages.step", &SETTING_NUMBER, offsetof(AgeSettings, step), "0", .help = "With 0, it is off."},
    {0},
};

static bool ages_are_on(const void *settings)
{
    return ((const AgeSettings *)settings)->step != 0;
}

static double ages_memory(const void *settings, const StageContext *context)
{
    return INFINITY;
}

static void *ages_create(const void *settings, const StageContext *context)
{
    Ages *ages = memory_zeroed(1, sizeof *ages);
    ages->step = (float)((const AgeSettings *)settings)->step;
    return ages;
}

/* Takes over `age`, and leaves `echo` unset. */
static void ages_set(Ages *ages, size_t count, const uint64_t *id, float *age)
{
    free(ages->age);
    ages->age = age;
    ages->count = count;
    ages->echo = memory_resize(ages->echo, count, sizeof(float));
    ages->id = memory_resize(ages->id, count, sizeof *id);
    for (size_t i = 0; i < count; i++) {
        ages->id[i] = id[i];
    }
}

static void ages_free(void *state)
{
    Ages *ages = state;
    free(ages->id);
    free(ages->age);
    free(ages->echo);
    free(ages);
}

static size_t ages_advance(void *state, const StageInput *input)
{
    Ages *ages = state;
    const SurfaceFrame *surface = input->surface;
    IdMap rows = {0};
    id_map_build(&rows, ages->id, ages->count);
    float *age = memory_alloc(surface->count, sizeof *age);
    size_t births = 0;
    for (size_t i = 0; i < surface->count; i++) {
        uint32_t row = id_map_find(&rows, surface->id[i]);
        age[i] = row == ID_MAP_ABSENT ? 0 : ages->age[row] + ages->step;
        births += row == ID_MAP_ABSENT;
    }
    id_map_free(&rows);
    ages_set(ages, surface->count, surface->id, age);
    const StageFrame *sparks = input->reads[0], *waves = input->reads[1];
    /* The waves' amplitude is not in their parts. */
    if (waves->array[2]) {
        abort();
    }
    for (size_t i = 0; i < surface->count; i++) {
        ages->echo[i] = ((const float *)waves->array[0])[i] + (sparks ? (float)sparks->count : 0);
    }
    return births;
}

static StageFrame ages_frame(const void *state)
{
    const Ages *ages = state;
    return (StageFrame){.count = ages->count, .id = ages->id, .array = {ages->age, ages->echo}};
}

static void ages_resume(void *state, const StageFrame *last)
{
    float *age = memory_alloc(last->count, sizeof *age);
    memcpy(age, last->array[0], last->count * sizeof *age);
    ages_set(state, last->count, last->id, age);
}

const StageMethod ages_method = {.settings = age_settings,
                                 .settings_size = sizeof(AgeSettings),
                                 .is_on = ages_are_on,
                                 .memory_frames = ages_memory,
                                 .memory_key = "ages.step",
                                 .create = ages_create,
                                 .free = ages_free,
                                 .advance = ages_advance,
                                 .counted = "points first aged",
                                 .frame = ages_frame,
                                 .resume = ages_resume};

enum {
    MOST_BIRTHS = 8,
    LONGEST_LIFE = 16,
    MOST_SPARKS = MOST_BIRTHS * LONGEST_LIFE
};

typedef struct {
    int births, life;
} SparkSettings;

typedef struct {
    SparkSettings settings;
    StageContext context;
    size_t count;
    uint64_t id[MOST_SPARKS];
    float motion[6][MOST_SPARKS];
    uint8_t frames_old[MOST_SPARKS];
} Sparks;

static const Setting spark_settings[] = {
    {"sparks.births", &SETTING_INTEGER, offsetof(SparkSettings, births), "0", 0, MOST_BIRTHS,
     .help = "With 0, it is off."},
    {"sparks.life", &SETTING_INTEGER, offsetof(SparkSettings, life), "7", 1, LONGEST_LIFE,
     .help = "In frames."},
    {0},
};

static bool sparks_are_on(const void *settings)
{
    return ((const SparkSettings *)settings)->births > 0;
}

static double sparks_memory(const void *settings, const StageContext *context)
{
    return ((const SparkSettings *)settings)->life - 1;
}

static void *sparks_create(const void *settings, const StageContext *context)
{
    Sparks *sparks = memory_zeroed(1, sizeof *sparks);
    sparks->settings = *(const SparkSettings *)settings;
    sparks->context = *context;
    return sparks;
}

static void add_spark(Sparks *sparks, uint64_t id, Vec3 position, Vec3 velocity, int frames_old)
{
    const float values[] = {position.x, position.y, position.z, velocity.x, velocity.y, velocity.z};
    for (size_t k = 0; k < COUNT_OF(values); k++) {
        sparks->motion[k][sparks->count] = values[k];
    }
    sparks->id[sparks->count] = id;
    sparks->frames_old[sparks->count++] = (uint8_t)frames_old;
}

static size_t sparks_advance(void *state, const StageInput *input)
{
    /* So that a test can stop a run at a frame of its choice. */
    const char *stop = getenv("TOY_STOP_AT");
    if (stop && strtol(stop, NULL, 10) == input->frame) {
        raise(SIGUSR1);
    }
    Sparks *sparks = state, before = *sparks;
    sparks->count = 0;
    for (size_t i = 0; i < before.count; i++) {
        Vec3 position = {before.motion[0][i], before.motion[1][i], before.motion[2][i]};
        Vec3 velocity = {before.motion[3][i], before.motion[4][i], before.motion[5][i]};
        if (before.frames_old[i] + 1 < sparks->settings.life) {
            add_spark(sparks, before.id[i],
                      vec3_step(position, velocity, (float)(1 / before.context.fps)), velocity,
                      before.frames_old[i] + 1);
        }
    }
    const Particles *from = input->particles;
    const Space *space = &sparks->context.space;
    for (size_t i = 0; i < (size_t)sparks->settings.births && i < from->count; i++) {
        Vec3 velocity = {from->vx[i], from->vy[i], from->vz[i]};
        add_spark(sparks, (uint64_t)input->frame * MOST_BIRTHS + i,
                  space_to_cells(space, from->x[i], from->y[i], from->z[i]),
                  vec3_scale(velocity, (float)(sparks->context.velocity_scale / space->cell_size)),
                  0);
    }
    return 0;
}

static StageFrame sparks_frame(const void *state)
{
    Sparks *sparks = (Sparks *)state;
    StageFrame frame = {.count = sparks->count, .id = sparks->id, .array[6] = sparks->frames_old};
    for (size_t k = 0; k < COUNT_OF(sparks->motion); k++) {
        frame.array[k] = sparks->motion[k];
    }
    return frame;
}

static void sparks_save(const void *state, Bytes *bytes)
{
    bytes_append(bytes, state, sizeof(Sparks));
}

static void sparks_restore(void *state, ByteReader *reader)
{
    bytes_take(reader, state, sizeof(Sparks));
}

const StageMethod sparks_method = {.settings = spark_settings,
                                   .settings_size = sizeof(SparkSettings),
                                   .is_on = sparks_are_on,
                                   .memory_frames = sparks_memory,
                                   .memory_key = "sparks.life",
                                   .create = sparks_create,
                                   .free = free,
                                   .advance = sparks_advance,
                                   .frame = sparks_frame,
                                   .save = sparks_save,
                                   .restore = sparks_restore};
