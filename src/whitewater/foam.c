#include "whitewater/foam.h"

#include "solids/clearance.h"
#include "whitewater/foam_kernels.h"
#include "whitewater/settings.h"

/* Cells: how far foam looks for the surface, and the gap that it keeps from the solids. */
static const float REACH = 1.6F, SOLID_GAP = 0.02F;
/* Spacings: the reach of a second pass, which follows the ripples. */
static const float CLOSE_REACH = 2;

static void gather_points(Cloud *points, const FoamBed *bed)
{
    cloud_resize(points, bed->surface->count);
    size_t count = 0;
    for (size_t i = 0; i < bed->surface->count; i++) {
        Vec3 normal = columns_get(bed->surface->column + NX, i);
        columns_set(points->column, count,
                    vec3_step(surface_frame_fitted(bed->surface, i), normal, bed->height[i]));
        columns_set(points->column + NX, count, normal);
        count += !bed->hidden[i];
    }
    cloud_resize(points, count);
    cloud_index(points, cloud_tile_extent(bed->spacing), NULL, 0);
}

static void gather_foam(Cloud *foam, const WhitePoints *white)
{
    cloud_resize(foam, white->count);
    size_t count = 0;
    for (size_t i = 0; i < white->count; i++) {
        columns_set(foam->column, count, columns_get(white->position, i));
        foam->tag[count] = i;
        count += white->kind[i] == KIND_FOAM;
    }
    cloud_resize(foam, count);
    RadixSort sort = {0};
    cloud_sort(foam, &sort, Z + 1, 0.25F, 2);
    radix_sort_free(&sort);
}

void foam_lay(const FoamBed *bed, const WhitePoints *white)
{
    Cloud foam = {.width = Z + 1}, points = {.width = NZ + 1};
    Neighbours scratch = {0};
    gather_foam(&foam, white);
    if (foam.count > 0) {
        gather_points(&points, bed);
    }
    for (int pass = 0; pass < 2 && points.count > 0; pass++) {
        FoamPass settings = {bed->spacing, pass == 0 ? REACH : CLOSE_REACH * bed->spacing};
        cloud_index(&foam, cloud_tile_extent(bed->spacing), NULL, 0);
        neighbours_sweep(&scratch, &foam, &points,
                         hypotf(settings.reach, CLOSE_REACH * bed->spacing),
                         KERNELS_PICK(foam_kernels)->settle, &settings);
    }
    for (size_t t = 0; t < foam.own_tiles; t++) {
        const Tile *tile = &foam.tree.tiles[t];
        bool is_by_solid =
            bed->solids &&
            clearance_is_short(tile->box, bed->solids, REACH + 2 * CLOSE_REACH * bed->spacing);
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            Vec3 position = columns_get(foam.column, i);
            if (is_by_solid) {
                position = clearance_slide(columns_get(white->position, foam.tag[i]), position,
                                           bed->solids, SOLID_GAP);
            }
            if (!is_by_solid || clearance_restore(&position, bed->solids, SOLID_GAP, REACH)) {
                columns_set(white->position, foam.tag[i], position);
            }
        }
    }
    neighbours_free(&scratch);
    cloud_free(&foam);
    cloud_free(&points);
}
