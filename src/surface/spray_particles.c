#include "surface/spray_particles.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/ghosts.h"
#include "surface/band_kernels.h"

enum {
    GRAIN = 16384,
    TILE_GRAIN = 64
};

typedef enum {
    UNTOUCHED,
    BY_A_BEAD,
    LEFT_OUT
} Mark;

/* No loose particle has a greater density ψ. A cloud has up to 5, and a pool's top about 10. */
static const float MOST_DENSITY = 6;

typedef struct {
    SurfaceParticles *near_air;
    const SprayFinder *finder;
    uint8_t *marks; /* for each particle and ghost */
} Job;

static void suspect_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const float *weights = job->near_air->cloud.column[PARTICLE_WEIGHT];
    for (size_t i = begin; i < end; i++) {
        if (weights[i] * MOST_DENSITY > 1) {
            spray_suspect(job->finder, i);
        }
    }
}

static void locate(const void *context, uint32_t row, Vec3 *position, Vec3 *velocity)
{
    const Cloud *cloud = &((const SurfaceParticles *)context)->cloud;
    *position = columns_get(cloud->column, row);
    *velocity = columns_get(cloud->column + PARTICLE_ARRIVAL, row);
}

/* The list is this thread's, and lasts until its next search. */
static IndexList *find_near(const SurfaceParticles *near_air, Box box, float reach)
{
    IndexList *found = neighbours_thread_list(&near_air->scratch);
    found->count = 0;
    point_tree_find(&near_air->cloud.tree, near_air->cloud.column, box, reach, found);
    return found;
}

static void gather(const void *context, SprayNear *near)
{
    const Cloud *cloud = &((const SurfaceParticles *)context)->cloud;
    const IndexList *found =
        find_near(context, (Box){near->centre, near->centre}, NEIGHBOURHOOD_REACH);
    size_t count = found->count;
    while (count > 0 && found->items[count - 1] >= cloud->count) {
        count--;
    }
    spray_near_take(near, cloud->column, NULL, found->items, count);
}

/* Returns whether there is any bead. */
static bool empty_cells(SurfaceParticles *near_air)
{
    bool has_bead = false;
    for (size_t k = 0; k < near_air->loose.count; k++) {
        const Loose *particle = &near_air->loose.items[k];
        if (spray_is_bead(particle)) {
            near_air->cloud.column[PARTICLE_WEIGHT][particle->row] = 0;
            occupancy_set(&near_air->grid, particle->position, false);
            has_bead = true;
        }
    }
    return has_bead;
}

/* Marks the particles whose weights counted a bead. They may have shared its cell, too. */
static void mark_neighbours(const Job *job)
{
    SurfaceParticles *near_air = job->near_air;
    Cloud *cloud = &near_air->cloud;
    ghosts_copy_value(cloud, PARTICLE_WEIGHT);
    for (size_t i = 0; i < cloud->count + cloud->ghost_count; i++) {
        job->marks[i] = cloud->column[PARTICLE_WEIGHT][i] > 0 ? UNTOUCHED : LEFT_OUT;
    }
    for (size_t k = 0; k < near_air->loose.count; k++) {
        const Loose *particle = &near_air->loose.items[k];
        if (!spray_is_bead(particle)) {
            continue;
        }
        const IndexList *found =
            find_near(near_air, (Box){particle->position, particle->position}, NEIGHBOURHOOD_REACH);
        for (const uint32_t *j = found->items; j < found->items + found->count; j++) {
            if (*j < cloud->count && job->marks[*j] != LEFT_OUT) {
                job->marks[*j] = BY_A_BEAD;
                occupancy_set(&near_air->grid, columns_get(cloud->column, *j), true);
            }
        }
    }
}

static void weigh_again(const Job *job, size_t t)
{
    const Cloud *cloud = &job->near_air->cloud;
    const Tile *tile = &cloud->tree.tiles[t];
    IndexList *found = find_near(job->near_air, tile->box, BAND_WEIGHT_REACH);
    size_t kept = 0;
    for (size_t k = 0; k < found->count; k++) {
        found->items[kept] = found->items[k];
        kept += job->marks[found->items[k]] != LEFT_OUT;
    }
    const TileWork work = {.tile = t,
                           .first = tile->first,
                           .end = tile->first + tile->count,
                           .near = found->items,
                           .far = found->items + kept,
                           .own = cloud->column,
                           .other = cloud->column};
    KERNELS_PICK(band_kernels)->weigh(&(BandPass){.solids = job->near_air->solids}, &work);
}

static void weigh_tiles(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Cloud *cloud = &job->near_air->cloud;
    float *weights = cloud->column[PARTICLE_WEIGHT], *known = cloud->column[PARTICLE_ARRIVAL + 3];
    for (size_t t = begin; t < end; t++) {
        const size_t first = cloud->tree.tiles[t].first, past = first + cloud->tree.tiles[t].count;
        unsigned marks = 0;
        for (size_t i = first; i < past; i++) {
            marks |= job->marks[i];
        }
        if (marks & BY_A_BEAD) {
            weigh_again(job, t);
        }
        for (size_t i = first; i < past && marks != UNTOUCHED; i++) {
            weights[i] = job->marks[i] == LEFT_OUT ? 0 : weights[i];
            known[i] = known[i] > 0 ? weights[i] : 0;
        }
    }
}

void spray_particles_take_out(SurfaceParticles *near_air, const SurfaceParticles *earlier,
                              SprayFinder *finder, const ParticleSettings *settings,
                              const AirProbes *pockets)
{
    Cloud *cloud = &near_air->cloud;
    Job job = {near_air, finder, NULL};
    spray_open(finder, cloud->count);
    parallel_for(cloud->count, GRAIN, suspect_run, &job);
    neighbours_open_thread_lists(&near_air->scratch);
    const SpraySource source = {near_air,
                                locate,
                                gather,
                                &near_air->air,
                                near_air->solids,
                                .dt = 1,
                                settings->identity == IDENTITY_NONE};
    spray_find(finder, &source, &earlier->loose, &near_air->loose);
    if (!empty_cells(near_air)) {
        return;
    }
    job.marks = memory_alloc(cloud->count + cloud->ghost_count, 1);
    mark_neighbours(&job);
    parallel_for(cloud->own_tiles, TILE_GRAIN, weigh_tiles, &job);
    ghosts_copy_value(cloud, PARTICLE_WEIGHT);
    free(job.marks);
    surface_particles_find_air_again(near_air, settings, pockets);
}
