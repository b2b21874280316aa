#include "foam/sources.h"

#include <string.h>

#include "search/spatial_order.h"

static const float LEAST_WEIGHT = 1e-20F;

void foam_sources_begin(FoamSources *sources, size_t most)
{
    sources->cloud.width = SOURCE_COLUMNS;
    cloud_resize(&sources->cloud, most);
    sources->cloud.count = 0;
}

void foam_sources_free(FoamSources *sources)
{
    cloud_free(&sources->cloud);
    cloud_free(&sources->merged);
    neighbours_free(&sources->scratch);
    radix_sort_free(&sources->sort);
}

/* Foam crowds, so all that is in one small cube spreads as one, from its centre of weight. */
static void merge_near(FoamSources *sources)
{
    const float side = 0.25F; /* cells: about a third of the radius that it spreads over */
    float *const *column = sources->cloud.column;
    const size_t count = spatial_order(&sources->sort, column, sources->cloud.count, side, side);
    const uint64_t *keys = sources->sort.keys;
    Cloud *merged = &sources->merged;
    merged->width = SOURCE_COLUMNS;
    cloud_resize(merged, count);
    size_t kept = 0;
    Quad sum = {0};
    for (size_t k = 0; k < count; k++) {
        const uint32_t i = sources->sort.order[k];
        const float weight = float_max(column[SOURCE_WEIGHT][i], LEAST_WEIGHT);
        const bool is_last = k + 1 == count || keys[k + 1] != keys[k];
        sum += (Quad){column[X][i], column[Y][i], column[Z][i], 1} * weight;
        columns_set(merged->column, kept, quad_vector(sum / sum[3]));
        merged->column[SOURCE_WEIGHT][kept] = sum[3];
        kept += is_last;
        sum *= (float)!is_last;
    }
    cloud_resize(merged, kept);
}

void foam_sources_spread(FoamSources *sources, const Cloud *points)
{
    const float tile_extent = 2.5F;
    if (points->count == 0) {
        return;
    }
    memset(points->column[FOAM_SOURCE], 0, points->count * sizeof(float));
    if (sources->cloud.count > 0) {
        merge_near(sources);
        cloud_index(&sources->merged, tile_extent, NULL, 0);
        neighbours_sweep(&sources->scratch, points, &sources->merged,
                         hypotf(SOURCE_RADIUS, SOURCE_DEPTH), KERNELS_PICK(sheet_kernels)->sum,
                         NULL);
    }
}
