#include "mesher/foam_cover.h"

#include "foam/sources.h"

bool foam_cover_add_column(ColumnList *columns)
{
    if (columns_find(columns, "foam")) {
        return false;
    }
    columns->items[columns->count++] = column_named("foam", "foam");
    return true;
}

static void gather_areas(FoamSources *sources, const PublishedFrame *white, const Space *space)
{
    const Vec3 *position = published_values(white, column_named("whitewater", "position"));
    const float *radius = published_values(white, column_named("whitewater", "radius"));
    const uint8_t *kind = published_values(white, column_named("whitewater", "kind"));
    foam_sources_begin(sources, white->count);
    for (size_t i = 0; i < white->count; i++) {
        if (kind[i] == KIND_FOAM) {
            float cells = radius[i] / (float)space->cell_size;
            foam_sources_add(sources,
                             space_to_cells(space, position[i].x, position[i].y, position[i].z),
                             (float)M_PI * cells * cells);
        }
    }
}

void foam_cover_fill(PublishedFrame *surface, const Ripples *ripples, const PublishedFrame *white,
                     const Space *space)
{
    const ColumnList foam = {.count = 1, .items = {column_named("foam", "foam")}};
    published_frame_resize(surface, &foam, surface->count);
    float *cover = published_values(surface, foam.items[0]);
    for (size_t i = 0; i < surface->count; i++) {
        cover[i] = 0;
    }
    FoamSources sources = {0};
    gather_areas(&sources, white, space);
    Cloud points = {.width = FOAM_SOURCE + 1};
    if (sources.cloud.count > 0) {
        cloud_append(&points, &ripples->cloud, NZ + 1);
        cloud_index(&points, cloud_tile_extent(ripples->spacing), NULL, 0);
        foam_sources_spread(&sources, &points);
    }
    /* Particles overlap more as they crowd. */
    for (size_t i = 0; i < points.count; i++) {
        float area = points.column[FOAM_SOURCE][i];
        cover[ripples->cloud.tag[i]] = area / (1 + area);
    }
    cloud_free(&points);
    foam_sources_free(&sources);
}
