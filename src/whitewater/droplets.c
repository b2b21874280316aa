#include "whitewater/droplets.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "whitewater/liquid_grid_kernels.h"

enum {
    GRAIN = 16,
    MOST_BESIDE_A_LONE_ONE = 3 /* a particle with more others in reach is in a cloud */
};

/* In units of the tempo: the speed below which a particle stays whole. */
static const float LEAST_SPEED = 0.25F;

typedef struct {
    const SprayFinder *finder;
    const LiquidGrid *grid;
    const Motion *motion;
} Job;

/* A parent in a checkpoint. Earlier versions kept a count below 256 in the place of the flags, so
 * theirs read as particles that are spray no longer than they pass the strict test. */
typedef struct {
    Mover mover;
    float room;
    uint8_t unused, hold, is_in_cloud, spare;
    int frames_loose, frames_split;
    uint64_t first_id;
} SavedParent;

static void suspect_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const LiquidGrid *grid = job->grid;
    for (size_t b = begin; b < end; b++) {
        const GridBlock *block = &grid->blocks[b];
        const Bin *bin = grid_bin(grid, b);
        const Vec3 low = vec3_sub(bin_corner(bin), (Vec3){0.5F, 0.5F, 0.5F});
        bool is_full = !block->has_surface && block->flow[0][3] > 0.5F;
        for (size_t i = bin->first, past = i + bin->count; !is_full && i < past; i++) {
            Vec3 at = vec3_sub(columns_get(grid->position, i), low);
            if (block->is_sparse[grid_node((int)at.x, (int)at.y, (int)at.z)] &&
                !isnan(motion_mover(job->motion, grid->bins.rows[i]).velocity.x)) {
                spray_suspect(job->finder, grid->bins.rows[i]);
            }
        }
    }
}

static void locate(const void *context, uint32_t row, Vec3 *position, Vec3 *velocity)
{
    const Mover mover = motion_mover(((const Job *)context)->motion, row);
    *position = mover.position;
    *velocity = mover.velocity;
}

/* The reach is half a bin, so it ends in the nearer bin beside the centre's own along each axis. */
static void gather(const void *context, SprayNear *near)
{
    _Static_assert(BIN_CELLS == 4, "a bin is twice NEIGHBOURHOOD_REACH");
    const LiquidGrid *grid = ((const Job *)context)->grid;
    const LiquidGridKernels *kernels = KERNELS_PICK(liquid_grid_kernels);
    int sides[3][2];
    for (int axis = 0; axis < 3; axis++) {
        int cell = bin_cell(vec3_along(near->centre, axis));
        sides[axis][0] = bin_of_cell(cell);
        sides[axis][1] = sides[axis][0] + (cell % BIN_CELLS < BIN_CELLS / 2 ? -1 : 1);
    }
    uint32_t found[NEIGHBOURHOOD_CROWD + TILE_POINTS];
    size_t count = 0;
    for (int k = 0; k < 8 && count < NEIGHBOURHOOD_CROWD; k++) {
        uint32_t b =
            bins_find(&grid->bins, sides[0][k & 1], sides[1][k >> 1 & 1], sides[2][k >> 2]);
        if (b < grid->bins.occupied) {
            count = kernels->gather(grid, &grid->bins.items[b], near->centre, found, count);
        }
    }
    spray_near_take(near, grid->position, grid->bins.rows, found, count);
}

static void find_loose(Droplets *droplets, const WhiteScene *scene, const Motion *motion)
{
    Job job = {&droplets->finder, scene->grid, motion};
    spray_open(&droplets->finder, motion->count);
    parallel_for(scene->grid->shallow_count, GRAIN, suspect_run, &job);
    const SpraySource source = {&job,
                                locate,
                                gather,
                                &scene->grid->near_air.air,
                                scene->solids,
                                scene->dt,
                                scene->has_end_velocities};
    spray_find(&droplets->finder, &source, &droplets->last.loose, &droplets->now.loose);
}

/* `rank` is that of its first droplet among the frame's, should it split now. */
static Parent parent_of(const WhiteScene *scene, const Loose *particle, const Parents *last,
                        size_t rank)
{
    Parent parent = {.frames_split = -1};
    if (particle->earlier != ID_MAP_ABSENT) {
        parent = last->items[particle->earlier];
        parent.frames_loose++;
        parent.frames_split += parent.frames_split >= 0;
    }
    parent.mover = (Mover){particle->position, particle->velocity};
    parent.room = particle->room;
    /* In a vacuum, small clumps split too, as shot files with no wind have always had them. */
    bool is_clump =
        !scene->has_air && (parent.frames_split >= 0 ? particle->close <= MOST_CLOSE_WHILE_LOOSE
                                                     : particle->is_in_clump);
    if ((particle->hold == 0 && !is_clump) || family_time_left(scene, &parent) <= 0) {
        parent.frames_split = -1;
    } else if (parent.frames_split < 0 &&
               rank + droplets_each(scene->settings) <= WHITE_MOST_BIRTHS &&
               vec3_length(particle->velocity) > LEAST_SPEED * scene->tempo) {
        parent.frames_split = 0;
        parent.first_id = white_id(scene->frame, WHITE_MOST_BIRTHS + rank);
        parent.is_in_cloud =
            !is_clump && particle->close > 0 && particle->others > MOST_BESIDE_A_LONE_ONE;
    }
    return parent;
}

void droplets_follow(Droplets *droplets, const WhiteScene *scene, const Motion *motion,
                     WhitePoints *points)
{
    size_t each = droplets_each(scene->settings);
    if (each == 0) {
        return;
    }
    const Parents last = droplets->now;
    Parents *now = &droplets->now;
    *now = droplets->last;
    droplets->last = last;
    find_loose(droplets, scene, motion);
    RESERVE(now->items, now->capacity, now->loose.count);
    for (size_t i = 0; i < now->loose.count; i++) {
        now->items[i] = parent_of(scene, &now->loose.items[i], &last, i * each);
    }
    for (size_t i = 0; i < last.loose.count; i++) {
        const uint32_t heir = droplets->finder.heirs[i];
        if (last.items[i].frames_split >= 0) {
            family_release(scene, &last.items[i],
                           heir == ID_MAP_ABSENT || now->items[heir].frames_split < 0, points);
        }
    }
}

void droplets_add(const Droplets *droplets, const WhiteScene *scene, WhitePoints *points)
{
    for (size_t i = 0; i < droplets->now.loose.count; i++) {
        if (droplets->now.items[i].frames_split >= 0) {
            family_add(scene, &droplets->now.items[i], points);
        }
    }
}

void droplets_free(Droplets *droplets)
{
    free(droplets->now.items);
    free(droplets->now.loose.items);
    free(droplets->last.items);
    free(droplets->last.loose.items);
    spray_finder_free(&droplets->finder);
    *droplets = (Droplets){0};
}

void droplets_save(const Droplets *droplets, Bytes *bytes)
{
    const Parents *now = &droplets->now;
    bytes_append_count(bytes, now->loose.count);
    for (size_t i = 0; i < now->loose.count; i++) {
        const Parent *parent = &now->items[i];
        const SavedParent saved = {.mover = parent->mover,
                                   .room = parent->room,
                                   .hold = now->loose.items[i].hold,
                                   .is_in_cloud = parent->is_in_cloud,
                                   .frames_loose = parent->frames_loose,
                                   .frames_split = parent->frames_split,
                                   .first_id = parent->first_id};
        bytes_append(bytes, &saved, sizeof saved);
    }
}

void droplets_restore(Droplets *droplets, ByteReader *reader)
{
    Parents *now = &droplets->now;
    now->loose.count = bytes_take_count(reader, sizeof(SavedParent));
    RESERVE(now->items, now->capacity, now->loose.count);
    RESERVE(now->loose.items, now->loose.capacity, now->loose.count);
    for (size_t i = 0; i < now->loose.count; i++) {
        SavedParent saved;
        bytes_take(reader, &saved, sizeof saved);
        now->loose.items[i] =
            (Loose){saved.mover.position, saved.mover.velocity, .hold = saved.hold};
        now->items[i] = (Parent){saved.mover,        saved.room,        saved.frames_loose,
                                 saved.frames_split, saved.is_in_cloud, saved.first_id};
    }
}
