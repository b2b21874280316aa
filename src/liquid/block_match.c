#include "liquid/block_match.h"

#include <stdatomic.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    PATTERN = 12,
    FEWEST_IN_PATTERN = 6,
    WIDER_STRIDE = 8, /* one block in so many searches further, */
    WIDEST_STRIDE = 32,
    MOST_ROUNDS = 32,
    GRAIN = 64
};

/* In cells, with particles half a cell apart. */
static const float PATTERN_REACH = 1, SPARSE_REACH = 1.7F, USUAL_REACH = 0.75F, LONGEST_MISS = 0.3F;
static const float NEAR_SEARCH = 0.6F, WIDER_SEARCH = 2, WIDEST_SEARCH = 6, SAME_STEP = 0.25F;
/* Root mean square misses. A pattern that is put down at random misses by about 0.24. */
static const float SURE_MISS = 0.06F, MATCHED_MISS = 0.15F;
/* For each cell that a step strays from the expected one. It decides among a lattice's matches. */
static const float STRAYING_MISFIT = 0.0005F;

/* Offsets from the block's middle particle, nearest first. */
typedef struct {
    Vec3 centre, expected, offsets[PATTERN];
    size_t count;
    float looseness; /* 1 or more: sparse particles may miss by more, and still not fit by chance */
} Pattern;

typedef struct {
    BlockMatch *match;
    atomic_size_t changed;
} Round;

bool block_is_matched(const LiquidBlock *block)
{
    return block->found.misfit < MATCHED_MISS * MATCHED_MISS;
}

static uint32_t middle_of(const ParticleBins *bins, uint32_t first, uint32_t end)
{
    Vec3 sum = {0};
    for (uint32_t i = first; i < end; i++) {
        sum = vec3_add(sum, vec3_sub(bins->items[i].position, bins->items[first].position));
    }
    Vec3 mean = vec3_step(bins->items[first].position, sum, 1 / (float)(end - first));
    uint32_t middle = first;
    float least = INFINITY;
    for (uint32_t i = first; i < end; i++) {
        Vec3 offset = vec3_sub(bins->items[i].position, mean);
        middle = vec3_dot(offset, offset) < least ? i : middle;
        least = float_min(least, vec3_dot(offset, offset));
    }
    return middle;
}

void block_match_start(BlockMatch *match, const ParticleBins *earlier, const ParticleBins *later)
{
    match->earlier = earlier;
    match->later = later;
    match->count = 0;
    for (size_t cube = 0, past = 0; cube < later->cubes.count; cube = past) {
        while (past < later->cubes.count &&
               later->cubes.keys[past] >> 3 == later->cubes.keys[cube] >> 3) {
            past++;
        }
        RESERVE(match->blocks, match->block_capacity, match->count + 1);
        RESERVE(match->keys, match->key_capacity, match->count + 1);
        uint32_t first = later->starts[cube], end = later->starts[past];
        match->keys[match->count] = later->cubes.keys[cube] >> 3;
        match->blocks[match->count++] =
            (LiquidBlock){first, end, .middle = middle_of(later, first, end)};
    }
    id_map_build(&match->map, match->keys, match->count);
}

void block_match_free(BlockMatch *match)
{
    free(match->blocks);
    free(match->keys);
    id_map_free(&match->map);
    *match = (BlockMatch){0};
}

size_t block_match_neighbours(const BlockMatch *match, const LiquidBlock *block,
                              const LiquidBlock *neighbours[BLOCK_NEIGHBOURS])
{
    Cube own = particle_bins_cube(match->later, match->later->items[block->middle].position);
    size_t count = 0;
    for (int k = 0; k < BLOCK_NEIGHBOURS; k++) {
        Cube cube = {own.x + k / 9 * 2 - 2, own.y + k / 3 % 3 * 2 - 2, own.z + k % 3 * 2 - 2};
        uint32_t found = id_map_find(&match->map, particle_bins_key(cube) >> 3);
        if (found != ID_MAP_ABSENT) {
            neighbours[count++] = &match->blocks[found];
        }
    }
    return count;
}

static Pattern pattern_within(const ParticleBins *later, const LiquidBlock *block, float reach)
{
    Pattern pattern = {later->items[block->middle].position, .expected = block->expected};
    float distances[PATTERN];
    for (BinWalk walk = bin_walk(later, pattern.centre, reach); bin_walk_next(&walk);) {
        Vec3 offset = vec3_sub(later->items[walk.item].position, pattern.centre);
        float distance = vec3_dot(offset, offset);
        bool is_full = pattern.count == PATTERN;
        if (walk.item == block->middle ||
            distance >= (is_full ? distances[PATTERN - 1] : reach * reach)) {
            continue;
        }
        size_t at = is_full ? PATTERN - 1 : pattern.count++;
        for (; at > 0 && distances[at - 1] > distance; at--) {
            distances[at] = distances[at - 1];
            pattern.offsets[at] = pattern.offsets[at - 1];
        }
        distances[at] = distance;
        pattern.offsets[at] = offset;
    }
    float furthest = pattern.count == PATTERN ? sqrtf(distances[PATTERN - 1]) : reach;
    pattern.looseness = float_max(1, sqrtf(furthest / USUAL_REACH));
    return pattern;
}

static Pattern pattern_of(const ParticleBins *later, const LiquidBlock *block)
{
    Pattern pattern = pattern_within(later, block, PATTERN_REACH);
    return pattern.count == PATTERN ? pattern : pattern_within(later, block, SPARSE_REACH);
}

/* Keeps it in `best` if the pattern fits better with its middle at `from`. */
static void try_place(const ParticleBins *earlier, const Pattern *pattern, Vec3 from,
                      BlockStep *best)
{
    Vec3 step = vec3_sub(pattern->centre, from);
    float count = (float)pattern->count;
    float sum = count * STRAYING_MISFIT * vec3_length(vec3_sub(step, pattern->expected));
    float limit = float_min(best->misfit, MATCHED_MISS * MATCHED_MISS);
    for (size_t i = 0; i < pattern->count; i++) {
        float miss = 0;
        particle_bins_nearest(earlier, vec3_add(from, pattern->offsets[i]),
                              pattern->looseness * LONGEST_MISS, &miss);
        sum += miss / (pattern->looseness * pattern->looseness);
        /* The nearest particles miss least, so a bad start is not made up for. */
        if (sum >= limit * float_min((float)i + 5, count)) {
            return;
        }
    }
    *best = (BlockStep){step, sum / count, true};
}

static void search(const ParticleBins *earlier, const Pattern *pattern, Vec3 step, float radius,
                   BlockStep *best)
{
    Vec3 centre = vec3_sub(pattern->centre, step);
    for (BinWalk walk = bin_walk(earlier, centre, radius); bin_walk_next(&walk);) {
        Vec3 from = earlier->items[walk.item].position, offset = vec3_sub(from, centre);
        if (vec3_dot(offset, offset) < radius * radius) {
            try_place(earlier, pattern, from, best);
        }
    }
}

static bool is_sure(BlockStep step)
{
    return step.misfit < SURE_MISS * SURE_MISS;
}

static void search_near(void *context, size_t begin, size_t end)
{
    const BlockMatch *match = context;
    for (LiquidBlock *block = match->blocks + begin; block < match->blocks + end; block++) {
        Pattern pattern = pattern_of(match->later, block);
        block->found = (BlockStep){.misfit = INFINITY};
        if (pattern.count >= FEWEST_IN_PATTERN) {
            search(match->earlier, &pattern, block->expected, NEAR_SEARCH, &block->found);
        }
        if (pattern.count >= FEWEST_IN_PATTERN && vec3_length(block->expected) > NEAR_SEARCH / 2) {
            search(match->earlier, &pattern, (Vec3){0}, NEAR_SEARCH / 2, &block->found);
        }
    }
}

static void search_widely(void *context, size_t begin, size_t end)
{
    const BlockMatch *match = context;
    for (size_t i = begin; i < end; i++) {
        LiquidBlock *block = &match->blocks[i];
        bool searches =
            block_is_matched(block) ? i % WIDER_STRIDE == 0 && !is_sure(block->found) : i % 2 == 0;
        Pattern pattern = searches ? pattern_of(match->later, block) : (Pattern){0};
        if (pattern.count == PATTERN) {
            search(match->earlier, &pattern, block->expected, WIDER_SEARCH, &block->found);
        }
        if (pattern.count == PATTERN && i % WIDEST_STRIDE == 0 && !is_sure(block->found)) {
            search(match->earlier, &pattern, block->expected, WIDEST_SEARCH, &block->found);
        }
    }
}

static bool is_among(Vec3 step, const Vec3 *steps, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (vec3_length(vec3_sub(step, steps[i])) < SAME_STEP) {
            return true;
        }
    }
    return false;
}

static void try_neighbours(void *context, size_t begin, size_t end)
{
    Round *round = context;
    const BlockMatch *match = round->match;
    for (LiquidBlock *block = match->blocks + begin; block < match->blocks + end; block++) {
        block->next = block->found;
        block->next.is_new = false;
        const LiquidBlock *near[BLOCK_NEIGHBOURS];
        size_t count = is_sure(block->found) ? 0 : block_match_neighbours(match, block, near);
        Vec3 steps[BLOCK_NEIGHBOURS + 1] = {block->found.step};
        size_t first = block_is_matched(block), past = first;
        for (size_t k = 0; k < count; k++) {
            if (near[k]->found.is_new && !is_among(near[k]->found.step, steps, past)) {
                steps[past++] = near[k]->found.step;
            }
        }
        Pattern pattern = past > first ? pattern_of(match->later, block) : (Pattern){0};
        for (size_t k = first; k < past && pattern.count >= FEWEST_IN_PATTERN; k++) {
            search(match->earlier, &pattern, steps[k], NEAR_SEARCH, &block->next);
        }
        round->changed += block->next.is_new;
    }
}

static void spread_steps(BlockMatch *match)
{
    for (int rounds = 0; rounds < MOST_ROUNDS; rounds++) {
        Round round = {match, 0};
        parallel_for(match->count, GRAIN, try_neighbours, &round);
        for (size_t i = 0; i < match->count; i++) {
            match->blocks[i].found = match->blocks[i].next;
        }
        if (round.changed == 0) {
            break;
        }
    }
}

void block_match_run(BlockMatch *match)
{
    parallel_for(match->count, GRAIN, search_near, match);
    spread_steps(match);
    parallel_for(match->count, GRAIN, search_widely, match);
    spread_steps(match);
}
