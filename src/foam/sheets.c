#include "foam/sheets.h"

#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "foam/sources.h"
#include "whitewater/clear_bubbles.h"

enum {
    GRAIN = 4096
};

/* In times 1 / tempo: how long each pair's patterns last, and a particle lays down foam. */
static const double PATTERN_LIVES[HOLE_PATTERNS / 2] = {31, 5};
static const float FRESH = 24;
/* The quick pair's weight beside the slow. */
static const float QUICK_WEIGHT = 0.12F;
/* New particles a square cell that lay down foam of half the full thickness. */
static const float HALF_THICK = 4;
/* In units of the tempo: how fast a point takes up its neighbours' thickness and drifts. Points
 * wander a little in the liquid, which would otherwise fray the lace. */
static const float SPREADING = 1.2F, SMOOTHING = 1.2F;

struct FoamSheets {
    const WhitewaterSettings *settings;
    SheetShot shot;
    SheetState state;
    uint64_t *ids;
    size_t capacity, id_capacity;
    IdMap rows;

    Cloud points;
    Neighbours scratch;
    FoamSources sources;
};

/* One frame's work. */
typedef struct {
    FoamSheets *sheets;
    const SurfaceFrame *surface;
    const Masks *masks;
    float dt, time;            /* in seconds, and in times 1 / tempo */
    size_t level[2];           /* the axes */
    float ages[HOLE_PATTERNS]; /* seconds */
    Holes holes;
} Step;

FoamSheets *foam_sheets_create(const WhitewaterSettings *settings, SheetShot shot)
{
    FoamSheets *sheets = memory_alloc(1, sizeof *sheets);
    *sheets = (FoamSheets){settings, shot, .points.width = FOAM_COLUMNS};
    foam_sheets_resume(sheets, &(SheetState){0});
    return sheets;
}

void foam_sheets_free(FoamSheets *sheets)
{
    columns_free(sheets->state.column, SHEET_COLUMNS);
    free(sheets->ids);
    id_map_free(&sheets->rows);
    cloud_free(&sheets->points);
    foam_sources_free(&sheets->sources);
    neighbours_free(&sheets->scratch);
    free(sheets);
}

double foam_sheets_memory_frames(const WhitewaterSettings *settings, double fps)
{
    return settings->trail * fps + 1;
}

SheetState foam_sheets_state(const FoamSheets *sheets)
{
    return sheets->state;
}

static void take_ids(FoamSheets *sheets, const uint64_t *ids, size_t count)
{
    columns_reserve(sheets->state.column, SHEET_COLUMNS, &sheets->capacity, count);
    RESERVE(sheets->ids, sheets->id_capacity, count);
    parallel_copy(sheets->ids, ids, count * sizeof *ids);
    id_map_build(&sheets->rows, sheets->ids, count);
    sheets->state.id = sheets->ids;
    sheets->state.count = count;
}

void foam_sheets_resume(FoamSheets *sheets, const SheetState *state)
{
    take_ids(sheets, state->id, state->count);
    columns_copy(sheets->state.column + SHEET_THICKNESS, state->column + SHEET_THICKNESS,
                 SHEET_CARRIED, state->count);
}

/* No pattern outlasts the foam, so the foam's memory covers it. */
static void time_patterns(Step *step, int frame)
{
    const FoamSheets *sheets = step->sheets;
    for (int k = 0; k < HOLE_PATTERNS; k++) {
        double life = fmin(PATTERN_LIVES[k / 2] / sheets->shot.tempo, sheets->settings->trail);
        double lives = frame / (sheets->shot.fps * life) + 0.5 * k, spent = lives - floor(lives);
        uint64_t which =
            (uint64_t)(int64_t)fmod(floor(lives), 0x1p32) * HOLE_PATTERNS + (uint64_t)k;
        step->ages[k] = (float)(spent * life);
        step->holes.seeds[k] =
            (uint32_t)random_hash(random_hash((uint64_t)sheets->settings->seed) + which);
        step->holes.weights[k] =
            smoothstep((float)(1 - fabs(2 * spent - 1)), 0, 1) * (k < 2 ? 1 : QUICK_WEIGHT);
    }
}

/* Liquid that no point knows is taken to have kept its course since the pattern began. */
static void carry_patterns(const Step *step, size_t begin, size_t count)
{
    const SheetState *last = &step->sheets->state;
    float *const *column = step->sheets->points.column;
    const float *velocity[3] = {step->surface->vx, step->surface->vy, step->surface->vz};
    const float *rates[3] = {velocity[step->level[0]], velocity[step->level[1]],
                             step->surface->stir};
    for (size_t c = 0; c < 3 * (size_t)HOLE_PATTERNS; c++) {
        const float age = step->ages[c / 3], sign = c % 3 < 2 ? -1 : 1;
        SheetCarry from = {age >= step->dt && last->count > 0, column[FOAM_IS_KNOWN] + begin,
                           rates[c % 3] + begin, sign * step->dt, sign * age};
        KERNELS_PICK(sheet_kernels)->carry(&from, count, column[FOAM_TAKEN + 1 + c] + begin);
    }
}

static void carry_run(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    const FoamSheets *sheets = step->sheets;
    float *const *column = sheets->points.column;
    uint32_t rows[GRAIN];
    for (size_t i = begin; i < end; i++) {
        uint32_t row = id_map_find(&sheets->rows, step->surface->id[i]);
        bool is_known = row != ID_MAP_ABSENT;
        rows[i - begin] = is_known ? row : 0;
        column[FOAM_IS_KNOWN][i] = is_known;
        column[FOAM_TAKEN][i] = is_known ? sheets->state.column[SHEET_THICKNESS][row] : 0;
    }
    surface_frame_place(step->surface, NULL, begin, end, column);
    for (size_t c = NX; c <= NZ; c++) {
        memcpy(column[c] + begin, step->surface->column[c] + begin, (end - begin) * sizeof(float));
    }
    if (sheets->state.count > 0) {
        columns_gather(column + FOAM_TAKEN + 1, begin,
                       (const float *const *)sheets->state.column + SHEET_PATTERNS,
                       SHEET_CARRIED - 1, rows, end - begin);
    }
    carry_patterns(step, begin, end - begin);
}

static void gather_sources(FoamSheets *sheets, const WhitePoints *white)
{
    foam_sources_begin(&sheets->sources, white->count);
    for (size_t i = 0; i < white->count; i++) {
        float freshness = 1 - white->age[i] * (float)sheets->shot.tempo / FRESH;
        if ((white->kind[i] == KIND_FOAM || white->kind[i] == KIND_BUBBLE) && freshness > 0 &&
            !clear_bubble_is(sheets->settings, white->id[i])) {
            foam_sources_add(&sheets->sources, columns_get(white->position, i),
                             freshness * freshness);
        }
    }
}

/* A mask caps the thickness, so foam that drifts into one fades across its feather. */
static void thicken(const Step *step, size_t begin, size_t end)
{
    const FoamSheets *sheets = step->sheets;
    const float *source = sheets->points.column[FOAM_SOURCE];
    float *thickness = sheets->state.column[SHEET_THICKNESS],
          *most = sheets->state.column[SHEET_COVER];
    const float thinning = step->dt / (float)sheets->settings->trail,
                laying = (float)sheets->settings->sheets / HALF_THICK;
    masks_sample(step->masks, step->surface, begin, end, most);
    for (size_t i = begin; i < end; i++) {
        float laid = laying * source[i];
        laid *= sqrtf(laid);
        thickness[i] = float_min(float_max(thickness[i] - thinning, laid / (1 + laid)), most[i]);
    }
}

static void finish_run(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    thicken(step, begin, end);
    KERNELS_PICK(hole_kernels)->cover(&step->holes, begin, end);
}

void foam_sheets_advance(FoamSheets *sheets, const SurfaceFrame *surface, int frame,
                         const WhitePoints *white, const Masks *masks)
{
    Cloud *points = &sheets->points;
    Step step = {sheets, surface, masks, (float)(1 / sheets->shot.fps),
                 .time = (float)(sheets->shot.tempo / sheets->shot.fps)};
    step.level[0] = (size_t)abs(sheets->shot.up) % 3;
    step.level[1] = (step.level[0] + 1) % 3;
    time_patterns(&step, frame);
    cloud_resize(points, surface->count);
    parallel_for(surface->count, GRAIN, carry_run, &step);
    take_ids(sheets, surface->id, surface->count);
    cloud_index(points, cloud_tile_extent((float)sheets->shot.spacing), NULL, 0);
    SheetPass pass = {SHEET_REACH * (float)sheets->shot.spacing,
                      float_min(SPREADING * step.time, 1), float_min(SMOOTHING * step.time, 1),
                      sheets->state.column + SHEET_THICKNESS};
    neighbours_sweep(&sheets->scratch, points, points, pass.reach, KERNELS_PICK(sheet_kernels)->mix,
                     &pass);
    gather_sources(sheets, white);
    foam_sources_spread(&sheets->sources, points);
    step.holes.place[0] = points->column[step.level[0]];
    step.holes.place[1] = points->column[step.level[1]];
    step.holes.patterns = sheets->state.column + SHEET_PATTERNS;
    step.holes.thickness = sheets->state.column[SHEET_THICKNESS];
    step.holes.cover = sheets->state.column[SHEET_COVER];
    parallel_for(surface->count, GRAIN, finish_run, &step);
}
