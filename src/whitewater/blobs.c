#include "whitewater/blobs.h"

#include <string.h>

#include "base/disjoint_sets.h"
#include "surface/settings.h"

/* Spacings within which two points are joined. */
static const float LINK_REACH = 1.4F;
/* Square cells: a smaller patch amid covered points goes with them. A lone particle has 10. */
static const float LARGEST_SCRAP = 3;
/* Cells around the edges of a hole. The widest that a lone particle leaves has about 7. */
static const float LONGEST_CUT = 10;
/* A piece of surface of which this share is covered goes whole. */
static const float MOSTLY = 0.5F;

typedef struct {
    uint32_t covered, other;
} Link;

/* Patches are the joined points that are all covered, or all not. The set after the last point
 * stands for all that is far from parents. */
typedef struct {
    uint32_t *sets;
    size_t count;
    Link *borders; /* one for each covered point and each patch beside it, or a few more */
    size_t border_count, border_capacity;
} Patches;

typedef struct {
    uint32_t points, covered, border;
} Tally;

static void join_point(Patches *patches, const TileWork *work, uint32_t i, const float *is_near,
                       const uint8_t *covered, float reach)
{
    const Vec3 position = columns_get(work->own, i);
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Vec3 d = vec3_sub(columns_get(work->own, *j), position);
        if (vec3_dot(d, d) >= reach * reach) {
            continue;
        }
        uint32_t other = is_near[*j] > 0 ? *j : (uint32_t)patches->count;
        if (covered[i] == covered[*j]) {
            if (*j < i || other != *j) {
                disjoint_sets_join(patches->sets, i, other);
            }
        } else if (covered[i]) {
            RESERVE(patches->borders, patches->border_capacity, patches->border_count + 1);
            patches->borders[patches->border_count++] = (Link){i, other};
        }
    }
}

static Patches find_patches(Neighbours *scratch, const Cloud *points, const float *is_near,
                            const uint8_t *covered, float reach)
{
    Patches patches = {disjoint_sets_make(points->count + 1), .count = points->count};
    neighbours_open_thread_lists(scratch);
    IndexList *near = neighbours_thread_list(scratch);
    for (const Tile *tile = points->tree.tiles; tile < points->tree.tiles + points->own_tiles;
         tile++) {
        near->count = 0;
        for (uint32_t i = tile->first; i < tile->first + tile->count; i++) {
            if (is_near[i] > 0 && near->count == 0) {
                point_tree_find(&points->tree, points->column, tile->box, reach, near);
            }
            if (is_near[i] > 0) {
                TileWork work = {.near = near->items, near->items + near->count, points->column};
                join_point(&patches, &work, i, is_near, covered, reach);
            }
        }
    }
    return patches;
}

/* Leaves each set's sums with its lowest number. */
static void count_points(const Patches *patches, const uint8_t *covered, Tally *tallies)
{
    memset(tallies, 0, (patches->count + 1) * sizeof *tallies);
    for (uint32_t i = 0; i < patches->count; i++) {
        Tally *tally = &tallies[disjoint_sets_lowest(patches->sets, i)];
        tally->points++;
        tally->covered += covered[i];
    }
    tallies[disjoint_sets_lowest(patches->sets, (uint32_t)patches->count)].points = UINT32_MAX;
}

static void join_scraps(Patches *patches, const Tally *tallies, float most_points)
{
    size_t kept = 0;
    uint8_t *is_scrap = memory_alloc(patches->border_count, 1);
    for (size_t k = 0; k < patches->border_count; k++) {
        is_scrap[k] =
            (float)tallies[disjoint_sets_lowest(patches->sets, patches->borders[k].other)].points <=
            most_points;
    }
    for (size_t k = 0; k < patches->border_count; k++) {
        if (is_scrap[k]) {
            disjoint_sets_join(patches->sets, patches->borders[k].covered,
                               patches->borders[k].other);
        } else {
            patches->borders[kept++] = patches->borders[k];
        }
    }
    patches->border_count = kept;
    free(is_scrap);
}

void blobs_choose(Neighbours *scratch, const Cloud *points, const float *is_near, float spacing,
                  uint8_t *hidden)
{
    Patches patches = find_patches(scratch, points, is_near, hidden, LINK_REACH * spacing);
    Tally *tallies = memory_alloc(points->count + 1, sizeof *tallies);
    count_points(&patches, hidden, tallies);
    join_scraps(&patches, tallies, LARGEST_SCRAP / (float)surface_area_a_point(spacing));
    count_points(&patches, hidden, tallies);
    for (size_t k = 0; k < patches.border_count; k++) {
        uint32_t i = patches.borders[k].covered;
        tallies[disjoint_sets_lowest(patches.sets, i)].border +=
            k == 0 || patches.borders[k - 1].covered != i;
    }
    uint8_t *is_cut_off = memory_alloc(points->count, 1);
    for (uint32_t i = 0; i < points->count; i++) {
        const Tally *patch = &tallies[disjoint_sets_lowest(patches.sets, i)];
        is_cut_off[i] = patch->covered > 0 && (float)patch->border * spacing <= LONGEST_CUT;
    }
    for (size_t k = 0; k < patches.border_count; k++) {
        disjoint_sets_join(patches.sets, patches.borders[k].covered, patches.borders[k].other);
    }
    count_points(&patches, hidden, tallies);
    for (uint32_t i = 0; i < points->count; i++) {
        const Tally *piece = &tallies[disjoint_sets_lowest(patches.sets, i)];
        hidden[i] = is_cut_off[i] || (float)piece->covered >= MOSTLY * (float)piece->points;
    }
    free(is_cut_off);
    free(tallies);
    free(patches.borders);
    free(patches.sets);
}
