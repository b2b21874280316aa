#include "mesher/blends.h"

#include "base/memory.h"
#include "mesher/point_blend_kernels.h"
#include "search/neighbours.h"
#include "search/search_kernels.h"

/* In widths of the patch: the longest tile of places, and the gap that a second search allows. */
static const float TILE_EXTENT = 4, WIDER_GAP = 3.5F;

enum {
    MOST_DOUBLINGS = 60,
    MOST_HALVINGS = 20
};

static void name_rows(Cloud *cloud)
{
    for (size_t i = 0; i < cloud->count; i++) {
        Vec3 position = columns_get(cloud->column, i);
        cloud->tag[i] = i;
        if (!isfinite(vec3_dot(position, position))) {
            cloud_drop(cloud, i);
        }
    }
}

static void sort_and_index(Cloud *cloud, size_t width, float spacing)
{
    RadixSort sort = {0};
    cloud_sort(cloud, &sort, width, spacing, spacing);
    radix_sort_free(&sort);
    cloud_index(cloud, cloud_tile_extent(spacing), NULL, 0);
}

void blends_index_cloud(Cloud *cloud, size_t width, float spacing)
{
    name_rows(cloud);
    sort_and_index(cloud, width, spacing);
}

void blends_index_surface(Cloud *cloud, size_t width, float spacing)
{
    name_rows(cloud);
    RadixSort sort = {0};
    cloud_compact(cloud, &sort, width);
    radix_sort_free(&sort);
    cloud_index(cloud, cloud_tile_extent(spacing), NULL, 0);
    if (cloud->own_tiles > cloud->count / (TILE_POINTS / 2)) {
        sort_and_index(cloud, width, spacing);
    }
}

void blends_sort_values(const Cloud *cloud, const float *values, size_t width, float **columns)
{
    for (size_t k = 0; k < width; k++) {
        float *column = columns[k];
        for (size_t i = 0; i < cloud->count; i++) {
            column[i] = values[cloud->tag[i] * width + k];
        }
    }
}

bool blends_any_near(const Cloud *cloud, Vec3 place, float radius)
{
    return KERNELS_PICK(point_blend_kernels)->any_near(cloud, place, radius);
}

void blends_resize(Blends *blends, size_t count, size_t value_count)
{
    if (blends->width < BLEND_VALUES + value_count) {
        blends_free(blends);
        blends->width = BLEND_VALUES + value_count;
        blends->column = memory_zeroed(blends->width, sizeof *blends->column);
    }
    if (count + TILE_POINTS > blends->capacity) {
        columns_reserve(blends->column, blends->width, &blends->capacity, count + count / 2);
    }
    blends->count = count;
}

void blends_free(Blends *blends)
{
    columns_free(blends->column, blends->width);
    free(blends->column);
    free(blends->near.items);
    free(blends->weighed.items);
    free(blends->tile_sizes);
    free(blends->weights);
    *blends = (Blends){0};
}

/* Gives the right values to the places that lie within `gap` of a point. */
static void blend_tiles(Blends *blends, const BlendRule *rule, const Tile *tiles, size_t count,
                        float gap)
{
    /* The factor outweighs rounding, so that the nearest is found however far it is. */
    float radius = sqrtf(1.00001F * gap * gap + rule->width * rule->width);
    uint32_t starts[SEARCH_QUERIES + 1] = {0};
    blends->near.count = 0;
    KERNELS_PICK(search_kernels)
        ->find(&rule->points->tree, rule->points->column, tiles, count, radius, &blends->near,
               starts + 1);
    const PointBlendKernels *kernels = KERNELS_PICK(point_blend_kernels);
    for (size_t t = 0; t < count; t++) {
        size_t near = starts[t + 1] - starts[t];
        RESERVE(blends->weighed.items, blends->weighed.capacity, near + 1);
        blends->weights = memory_reserve_lines(blends->weights, &blends->weight_bytes,
                                               (near + 1) * TILE_POINTS * sizeof(float));
        kernels->blend(rule, &tiles[t], blends->near.items + starts[t], near, blends);
    }
}

/* A little more than the distance to the nearest point, which is known to be `low` or more. */
static float bound_gap(const BlendRule *rule, Vec3 place, float low)
{
    float high = float_min(2 * low, rule->reach);
    for (int step = 0; !blends_any_near(rule->points, place, high); step++) {
        if (high == rule->reach || step == MOST_DOUBLINGS) {
            return 0;
        }
        low = high;
        high = float_min(2 * high, rule->reach);
    }
    for (int step = 0; step < MOST_HALVINGS && (high - low) * high > 8 * rule->width * rule->width;
         step++) {
        float middle = (low + high) / 2;
        *(blends_any_near(rule->points, place, middle) ? &high : &low) = middle;
    }
    return high;
}

static void blend_far_places(Blends *blends, const BlendRule *rule, const Tile *tile)
{
    const float *gaps = blends->column[BLEND_GAP];
    bool any = false;
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        any |= gaps[i] > rule->usual_gap;
    }
    if (!any) {
        return;
    }
    float wider = float_min(rule->usual_gap + WIDER_GAP * rule->width, rule->reach);
    blend_tiles(blends, rule, tile, 1, wider);
    for (uint32_t i = tile->first; i < tile->first + tile->count && wider < rule->reach; i++) {
        if (gaps[i] > wider) {
            Vec3 place = columns_get(blends->column, i);
            blend_tiles(blends, rule, &(Tile){i, 1, {place, place}}, 1,
                        bound_gap(rule, place, wider));
        }
    }
}

void blends_find(Blends *blends, const BlendRule *rule)
{
    const SearchKernels *search = KERNELS_PICK(search_kernels);
    RESERVE(blends->tile_sizes, blends->tile_capacity, blends->count);
    size_t tile_count =
        search->cut(blends->column, 0, blends->count, TILE_EXTENT * rule->width + rule->usual_gap,
                    blends->tile_sizes);
    uint32_t first = 0;
    for (size_t done = 0; done < tile_count;) {
        Tile tiles[SEARCH_QUERIES];
        size_t count = 0;
        for (; count < SEARCH_QUERIES && done < tile_count; count++, done++) {
            uint32_t size = blends->tile_sizes[done];
            tiles[count] = (Tile){first, size, search->bound(blends->column, first, size)};
            first += size;
        }
        blend_tiles(blends, rule, tiles, count, float_min(rule->usual_gap, rule->reach));
        for (size_t t = 0; t < count && rule->usual_gap < rule->reach; t++) {
            blend_far_places(blends, rule, &tiles[t]);
        }
    }
}
