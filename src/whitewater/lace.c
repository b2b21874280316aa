#include "whitewater/lace.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"

enum {
    GRAIN = 16
};

/* Each block has one seed, which swings this far about a place this far from its middle, in cells,
 * once in so many times 1 / pace. */
static const float swing = 0.5F, scatter = 1.4F;
static const double period = 90;

typedef struct {
    Lace *lace;
    const WhiteScene *scene;
    float phase; /* from 0 to 1 */
} Job;

/* From the first corner of the block that is `k` of the 27 around `bin`'s. */
static Vec3 seed_of(const Job *job, const Bin *bin, int k)
{
    const int by[3] = {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1};
    uint64_t state =
        random_hash(bin_key(bin->at[0] + by[0], bin->at[1] + by[1], bin->at[2] + by[2])) +
        (uint64_t)job->scene->settings->seed;
    float at[3];
    for (int axis = 0; axis < 3; axis++) {
        float turn = random_unit(&state) + job->phase;
        float wave = smoothstep(fabsf(fabsf(2 * turn - 2) - 1), 0, 1);
        at[axis] = ((float)by[axis] + 0.5F) * BIN_CELLS + scatter * (2 * random_unit(&state) - 1) +
                   swing * (2 * wave - 1);
    }
    return (Vec3){at[0], at[1], at[2]};
}

static Quad way_to_wall(const Vec3 seeds[27], Vec3 position)
{
    int nearest = 0, second = 0;
    float least = INFINITY, next = INFINITY;
    for (int k = 0; k < 27; k++) {
        Vec3 d = vec3_sub(seeds[k], position);
        float square = vec3_dot(d, d);
        second = square < least ? nearest : square < next ? k : second;
        next = float_min(next, float_max(square, least));
        nearest = square < least ? k : nearest;
        least = float_min(least, square);
    }
    Vec3 across = vec3_sub(seeds[second], seeds[nearest]);
    Vec3 way = vec3_scale(across, 0.5F * (next - least) / (vec3_dot(across, across) + 1e-6F));
    return (Quad){way.x, way.y, way.z, 0};
}

static void build_blocks(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const LiquidGrid *grid = job->scene->grid;
    for (size_t b = begin; b < end; b++) {
        const Bin *bin = &grid->bins.items[b];
        Vec3 seeds[27];
        for (int k = 0; k < 27 && grid->blocks[b].has_surface; k++) {
            seeds[k] = seed_of(job, bin, k);
        }
        for (int node = 0; node < GRID_NODES && grid->blocks[b].has_surface; node++) {
            float fill = grid->blocks[b].flow[node][3];
            Vec3 position = vec3_sub(grid_node_position(bin, node), bin_corner(bin));
            job->lace->drift[b][node] =
                fill > 0.05F && fill < 0.97F ? way_to_wall(seeds, position) : (Quad){0};
        }
    }
}

void lace_build(Lace *lace, const WhiteScene *scene)
{
    double turns = scene->frame * (double)scene->dt * scene->pace / period;
    RESERVE(lace->drift, lace->capacity, scene->grid->bins.count);
    parallel_for(scene->grid->bins.count, GRAIN, build_blocks,
                 &(Job){lace, scene, (float)(turns - floor(turns))});
}

void lace_free(Lace *lace)
{
    free(lace->drift);
    *lace = (Lace){0};
}
