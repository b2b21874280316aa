#include "simulate/sph/propagation.h"

#include <string.h>

#include "base/disjoint_sets.h"
#include "base/memory.h"

/* The body that a particle makes with those before it, as they join from the most rigid down. */
typedef struct {
    double sums[2][4]; /* the moves and their count: of all, and of those that collide */
    uint32_t parent;   /* the rank of the particle that joins it next, or its own */
    Vec3 gained;       /* by the levels up to its own */
} Body;

/* In rising order of rigidity. */
static void rank_particles(const SphStep *step, RadixSort *sort, uint32_t *ranks)
{
    radix_sort_prepare(sort, step->cloud.count);
    for (size_t i = 0; i < step->cloud.count; i++) {
        uint32_t bits = 0;
        memcpy(&bits, &step->motions[i].rigidity, sizeof bits);
        sort->keys[i] = bits;
    }
    radix_sort_run(sort, 30);
    for (uint32_t rank = 0; rank < step->cloud.count; rank++) {
        ranks[sort->order[rank]] = rank;
    }
}

static void join_bodies(const SphStep *step, const uint32_t *order, const uint32_t *ranks,
                        Body *bodies)
{
    uint32_t *sets = disjoint_sets_make(step->cloud.count);
    for (uint32_t rank = (uint32_t)step->cloud.count; rank-- > 0;) {
        const Motion *own = &step->motions[order[rank]];
        Body *body = &bodies[rank];
        *body = (Body){.sums = {{own->move.x, own->move.y, own->move.z, 1}}, .parent = rank};
        if (own->collides) {
            memcpy(body->sums[1], body->sums[0], sizeof body->sums[0]);
        }
        Pairs pairs = step->pairs[order[rank]];
        for (const uint32_t *j = pairs.near;
             own->rigidity > 0 && j < pairs.far && *j < step->cloud.count; j++) {
            uint32_t other = ranks[*j] > rank ? disjoint_sets_lowest(sets, ranks[*j]) : rank;
            if (other != rank) {
                disjoint_sets_join(sets, rank, ranks[*j]);
                bodies[other].parent = rank;
                for (size_t k = 0; k < 8; k++) {
                    body->sums[k / 4][k % 4] += bodies[other].sums[k / 4][k % 4];
                }
            }
        }
    }
    free(sets);
}

Vec3 *propagation_find_moves(const SphStep *step)
{
    size_t count = step->cloud.count;
    RadixSort sort = {0};
    uint32_t *ranks = memory_alloc(count, sizeof *ranks);
    Body *bodies = memory_alloc(count, sizeof *bodies);
    Vec3 *moves = memory_alloc(count, sizeof *moves);
    rank_particles(step, &sort, ranks);
    join_bodies(step, sort.order, ranks, bodies);
    for (size_t rank = 0; rank < count; rank++) {
        const Motion *own = &step->motions[sort.order[rank]];
        Body *body = &bodies[rank];
        const double *sums = body->sums[body->sums[1][3] > 0];
        Vec3 mean = {(float)(sums[0] / sums[3]), (float)(sums[1] / sums[3]),
                     (float)(sums[2] / sums[3])};
        float below = body->parent == rank ? 0 : step->motions[sort.order[body->parent]].rigidity;
        body->gained = vec3_step(bodies[body->parent].gained, mean, own->rigidity - below);
        moves[sort.order[rank]] =
            own->collides ? own->move : vec3_step(body->gained, own->move, 1 - own->rigidity);
    }
    radix_sort_free(&sort);
    free(bodies);
    free(ranks);
    return moves;
}
