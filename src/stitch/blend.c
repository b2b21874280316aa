#include "stitch/blend.h"

#include <string.h>

#include "base/id_map.h"
#include "base/invariant.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "base/random.h"
#include "solids/clearance.h"
#include "stitch/blend_kernels.h"
#include "stitch/match.h"

enum {
    GRAIN = 2048,
    PUSHES = 2
};

/* In spacings: points nearer than the first push apart, a waiting point needs the second around it,
 * and a lingering point goes when it has less than the third. */
static const float COMFORT = 0.75F, ROOM_TO_APPEAR = 0.7F, ROOM_TO_LINGER = SURFACE_LEAST_GAP;
static const float WALL_CLEARANCE = 0.1F; /* spacings */

/* Points creep through the flow as they spread, and a point and its partner creep differently. The
 * difference, up to this many spacings a frame, is kept at first and then dies away. */
static const float MOST_CREEP = 0.1F, CREEP_KEPT = 0.6F;

#define NO_HOST UINT64_MAX

/* A point, as an offset from its host among the later chunk's points. */
typedef struct {
    uint64_t id, host; /* the same, but for a lingering point */
    Vec3 slide;        /* the offset of the position, in the tangent plane */
    float lift;        /* the rest of it, along the normal */
    Vec3 creep;        /* what the slide gains in a frame */
    uint32_t row;      /* of a lingering point, in the offsets */
    int due;           /* the step at which it may appear, or must go */
    bool creeps, is_shown;
} BlendPoint;

typedef struct {
    BlendPoint *items;
    size_t count, capacity;
} BlendPoints;

struct SeamBlend {
    float spacing, dt;
    int step;
    SeamOffsets offsets;
    BlendPoints points, next; /* one for each of the later chunk's points, then those that linger */
    size_t own_count;
    uint64_t *ids; /* of the later chunk's points */
    size_t id_capacity;
    IdMap rows;
    SurfaceFrame all;       /* with the points that are not shown */
    uint32_t *shown_before; /* each run of them */
    size_t shown_capacity;
    Cloud cloud; /* BLEND_COLUMNS */
    Neighbours neighbours;
};

/* Sets the slide from the part of `offset` across `normal`, and returns the part along it. */
static float set_slide(BlendPoint *point, Vec3 offset, Vec3 normal)
{
    float along = vec3_dot(offset, normal);
    point->slide = vec3_step(offset, normal, -along);
    return along;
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
    parallel_copy(blend->ids, own->id, own->count * sizeof *own->id);
    id_map_build(&blend->rows, blend->ids, own->count);
    blend->own_count = own->count;
}

static int due_step(const SeamBlend *blend, uint64_t id)
{
    return 1 + (int)(random_hash(id) % (uint64_t)blend->offsets.frames);
}

typedef struct {
    SeamBlend *blend;
    const SurfaceFrame *earliest, *earlier, *later;
    const Matching *matching;
    uint32_t *rows; /* of each earlier point, among the blend's */
    Renames *renames;
} Start;

static void start_later(void *context, size_t begin, size_t end)
{
    const Start *start = context;
    SeamBlend *blend = start->blend;
    for (size_t j = begin; j < end; j++) {
        uint64_t id = blend->offsets.points.id[j] = start->later->id[j];
        blend->points.items[j] = (BlendPoint){.id = id, .host = id, .due = due_step(blend, id)};
    }
    for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
        memset(blend->offsets.points.column[c] + begin, 0, (end - begin) * sizeof(float));
    }
}

static void set_offsets(const Start *start, size_t i, uint32_t host)
{
    const SurfaceFrame *later = start->later;
    SurfaceFrame *offsets = &start->blend->offsets.points;
    uint32_t row = start->rows[i];
    BlendPoint *point = &start->blend->points.items[row];
    offsets->id[row] = point->id;
    columns_set(offsets->column, row, (Vec3){0, 0, 0});
    for (size_t c = NX; c < SURFACE_COLUMNS; c++) {
        offsets->column[c][row] =
            start->earlier->column[c][i] - (host == UNMATCHED ? 0 : later->column[c][host]);
    }
    point->is_shown = true;
    point->host = host == UNMATCHED ? NO_HOST : later->id[host];
    point->slide = columns_get(start->earlier->column, i);
    if (host != UNMATCHED) {
        point->lift = set_slide(point, vec3_sub(point->slide, columns_get(later->column, host)),
                                columns_get(later->column + NX, host));
    }
}

static void start_earlier(void *context, size_t begin, size_t end)
{
    const Start *start = context;
    SeamBlend *blend = start->blend;
    for (size_t i = begin; i < end; i++) {
        uint64_t id = start->earlier->id[i];
        uint32_t partner = start->matching->partner[i];
        BlendPoint *point = &blend->points.items[start->rows[i]];
        if (partner == UNMATCHED) {
            *point = (BlendPoint){.id = id, .row = start->rows[i], .due = due_step(blend, id)};
        }
        set_offsets(start, i, partner == UNMATCHED ? start->matching->nearest[i] : partner);
        uint32_t row = id_map_find(&blend->rows, id);
        if (partner != UNMATCHED && row != ID_MAP_ABSENT) {
            /* The partner's own creep is taken off in the first step, when it is known. */
            Vec3 creep = vec3_sub(upstream(blend, start->earlier, i),
                                  columns_get(start->earliest->column, row));
            point->creep = vec3_add(creep, columns_get(start->later->column, partner));
            point->creeps = true;
        }
        start->renames->later[i] = point->id;
        start->renames->earlier[i] = id;
    }
}

SeamBlend *seam_blend_create(const SurfaceFrame *earliest, const SurfaceFrame *earlier,
                             const SurfaceFrame *later, float spacing, double fps, int frames,
                             Renames *renames, size_t *pairs)
{
    SeamBlend *blend = memory_alloc(1, sizeof *blend);
    *blend = (SeamBlend){.spacing = spacing,
                         .dt = (float)(1 / fps),
                         .offsets.frames = frames > 1 ? frames : 1,
                         .cloud.width = BLEND_COLUMNS};
    Matching matching;
    match_points(&matching, earlier, later, spacing);
    Start start = {blend,  earliest,  earlier,
                   later,  &matching, memory_alloc(earlier->count, sizeof(uint32_t)),
                   renames};
    size_t count = later->count;
    for (size_t i = 0; i < earlier->count; i++) {
        start.rows[i] = matching.partner[i] == UNMATCHED ? (uint32_t)count++ : matching.partner[i];
    }
    blend->points.count = count;
    RESERVE(blend->points.items, blend->points.capacity, count);
    surface_frame_resize(&blend->offsets.points, count);
    renames->count = earlier->count;
    renames->later = memory_resize(renames->later, earlier->count, sizeof(uint64_t));
    renames->earlier = memory_resize(renames->earlier, earlier->count, sizeof(uint64_t));
    id_map_build(&blend->rows, earliest->id, earliest->count);
    parallel_for(later->count, GRAIN, start_later, &start);
    parallel_for(earlier->count, GRAIN, start_earlier, &start);
    *pairs = matching.pairs;
    matching_free(&matching);
    free(start.rows);
    seam_offsets_index(&blend->offsets);
    remember_ids(blend, later);
    return blend;
}

const SeamOffsets *seam_blend_offsets(const SeamBlend *blend)
{
    return &blend->offsets;
}

void seam_blend_free(SeamBlend *blend)
{
    if (!blend) {
        return;
    }
    free(blend->points.items);
    free(blend->next.items);
    free(blend->ids);
    free(blend->shown_before);
    seam_offsets_free(&blend->offsets);
    surface_frame_free(&blend->all);
    id_map_free(&blend->rows);
    cloud_free(&blend->cloud);
    neighbours_free(&blend->neighbours);
    free(blend);
}

bool seam_blend_is_over(const SeamBlend *blend)
{
    return blend->step + 1 >= blend->offsets.frames;
}

typedef struct {
    SeamBlend *blend;
    const SurfaceFrame *own;
    const Solids *solids;
    SurfaceFrame *all, *shown;
    float fade; /* of an offset, over this step */
} Step;

static Vec3 next_creep(const Step *step, const BlendPoint *point, size_t host)
{
    if (step->blend->step > 1 || !point->creeps) {
        return vec3_scale(point->creep, CREEP_KEPT);
    }
    Vec3 creep = vec3_sub(point->creep, upstream(step->blend, step->own, host));
    float most = MOST_CREEP * step->blend->spacing;
    return vec3_scale(creep, CREEP_KEPT * most / float_max(vec3_length(creep), most));
}

/* Places a point that sits on a row of the later chunk's frame. */
static void follow_host(const Step *step, BlendPoint *point, size_t host, size_t i)
{
    Vec3 normal = columns_get(step->own->column + NX, host);
    point->creep = next_creep(step, point, host);
    set_slide(point, vec3_add(point->slide, point->creep), normal);
    point->lift *= step->fade;
    point->slide = vec3_scale(point->slide, point->id != point->host ? 1 : step->fade);
    Vec3 slid = vec3_add(columns_get(step->own->column, host), point->slide);
    columns_set(step->blend->cloud.column, i, vec3_step(slid, normal, point->lift));
    step->blend->cloud.column[BLEND_SHOWN][i] = point->is_shown;
}

/* A lingering point keeps its place beside its host, and its other offsets fade. */
static void linger(const Step *step, BlendPoint *point, size_t host, size_t i)
{
    const SeamOffsets *offsets = &step->blend->offsets;
    float *const *column = step->all->column;
    follow_host(step, point, host, i);
    for (size_t c = NX; c < SURFACE_COLUMNS; c++) {
        int steps = c >= SURFACE_INSET && c <= SURFACE_INSET + Z ? 0 : step->blend->step;
        column[c][i] = step->own->column[c][host] +
                       seam_offsets_fade(offsets, steps, offsets->points.column[c][point->row]);
    }
    columns_set(column + NX, i,
                vec3_unit(columns_get(column + NX, i), columns_get(step->own->column + NX, host)));
}

/* With no later point near it, a point's offsets are its own values, and it coasts. */
static void coast(const Step *step, BlendPoint *point, size_t i)
{
    float *const *offsets = step->blend->offsets.points.column;
    for (size_t c = NX; c < SURFACE_COLUMNS; c++) {
        step->all->column[c][i] = offsets[c][point->row] + 0.0F; /* never -0 */
    }
    point->slide =
        vec3_step(point->slide, columns_get(step->all->column + NZ + 1, i), step->blend->dt);
    columns_set(step->blend->cloud.column, i, point->slide);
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

/* Moves every point on to this frame: into `points`, the cloud and `all`, in one order. */
static void follow(Step *step)
{
    SeamBlend *blend = step->blend;
    size_t lingering = blend->own_count, count = step->own->count;
    size_t most = count + blend->points.count - lingering;
    RESERVE(blend->next.items, blend->next.capacity, most);
    surface_frame_resize(step->all, most);
    seam_offsets_apply(&blend->offsets, blend->step, step->own, step->all);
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
            linger(step, point, host, count);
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
    blend->points.items[i].slide = vec3_add(blend->points.items[i].slide, by);
    columns_set(blend->cloud.column, i, vec3_add(columns_get(blend->cloud.column, i), by));
}

static void take_pushes(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    for (size_t i = begin; i < end; i++) {
        if (blend->cloud.column[BLEND_GAP][i] < COMFORT * blend->spacing &&
            blend->points.items[i].is_shown) {
            Vec3 push = columns_get(blend->cloud.column + BLEND_PUSH, i);
            Vec3 normal = columns_get(step->all->column + NX, i);
            nudge(blend, i, vec3_step(push, normal, -vec3_dot(push, normal)));
        }
    }
}

/* An inset that was clear of the solids may not be once its point has slid. */
static void clear_inset(const Step *step, size_t i, float clearance)
{
    Vec3 position = columns_get(step->blend->cloud.column, i);
    Vec3 inset = columns_get(step->all->inset, i), fitted = vec3_add(position, inset);
    if (vec3_dot(inset, inset) > 0) {
        fitted = clearance_slide(position, fitted, step->solids, clearance);
        bool is_clear = clearance_restore(&fitted, step->solids, clearance, INFINITY);
        columns_set(step->all->inset, i, is_clear ? vec3_sub(fitted, position) : (Vec3){0, 0, 0});
    }
}

static void leave_solids(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    float clearance = WALL_CLEARANCE * blend->spacing;
    for (size_t t = begin; t < end; t++) {
        const Tile *tile = &blend->cloud.tree.tiles[t];
        bool is_by_solid = clearance_is_short(tile->box, step->solids, 2 * blend->spacing);
        Box fitted = tile->box;
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            Vec3 position = columns_get(blend->cloud.column, i), clear = position;
            if (is_by_solid) {
                if (i < step->own->count) {
                    clear = clearance_slide(columns_get(step->own->column, i), clear, step->solids,
                                            clearance);
                }
                if (!clearance_restore(&clear, step->solids, clearance, INFINITY) &&
                    i < step->own->count) {
                    clear = columns_get(step->own->column, i);
                }
                nudge(blend, i, vec3_sub(clear, position));
            }
            fitted = box_with(fitted, vec3_add(clear, columns_get(step->all->inset, i)));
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
    float room = COMFORT * blend->spacing;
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

static void choose_shown(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    SeamBlend *blend = step->blend;
    uint32_t count = 0;
    for (size_t i = begin; i < end; i++) {
        BlendPoint *point = &blend->points.items[i];
        float gap = blend->cloud.column[BLEND_GAP][i] / blend->spacing;
        if (i >= blend->own_count) {
            point->is_shown = gap >= ROOM_TO_LINGER;
        } else if (point->due <= blend->step && gap >= ROOM_TO_APPEAR) {
            point->is_shown = true;
        }
        count += point->is_shown;
    }
    blend->shown_before[begin / GRAIN] = count;
}

static void copy_shown(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    const SeamBlend *blend = step->blend;
    const BlendPoint *points = blend->points.items;
    size_t to = blend->shown_before[begin / GRAIN];
    for (size_t past = begin; begin < end; begin = ++past) {
        size_t first = to;
        for (; past < end && points[past].is_shown; past++) {
            step->shown->id[to++] = points[past].id;
        }
        for (size_t c = 0; c < SURFACE_COLUMNS && to > first; c++) {
            const float *from = c <= Z ? blend->cloud.column[c] : step->all->column[c];
            memcpy(step->shown->column[c] + first, from + begin, (to - first) * sizeof(float));
        }
    }
}

static void keep_shown(Step *step)
{
    SeamBlend *blend = step->blend;
    size_t count = blend->points.count, runs = parallel_runs(count, GRAIN);
    RESERVE(blend->shown_before, blend->shown_capacity, runs);
    parallel_for(count, GRAIN, choose_shown, step);
    surface_frame_resize(step->shown, parallel_counts_to_starts(blend->shown_before, runs));
    parallel_for(count, GRAIN, copy_shown, step);
}

void seam_blend_advance(SeamBlend *blend, const SurfaceFrame *own, const Solids *solids,
                        SurfaceFrame *out)
{
    INVARIANT(!seam_blend_is_over(blend));
    Step step = {blend, own, solids, &blend->all, out, blend->offsets.fades[blend->step]};
    blend->step++;
    follow(&step);
    separate(&step);
    keep_shown(&step);
    INVARIANT(surface_frame_is_valid(out));
}
