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

/* Moves one tile's foam to where it has settled, as far as the solids let it. */
static void put_back(const FoamBed *bed, const Cloud *foam, const Tile *tile,
                     const WhitePoints *white)
{
    Moves moves = {.to = places_of(foam->column, tile->first, first_bits(tile->count)),
                   tile->count};
    const uint64_t *rows = foam->tag + tile->first;
    for (size_t k = 0; k < tile->count; k++) {
        rows_set(moves.from.xyz, k, columns_get(white->position, rows[k]));
    }
    unsigned tight = clearance_find_tight(&moves, bed->solids, SOLID_GAP);
    for (size_t k = 0; k < tile->count; k++) {
        Vec3 position = rows_get(moves.to.xyz, k);
        bool is_tight = tight >> k & 1;
        if (is_tight) {
            position =
                clearance_slide(rows_get(moves.from.xyz, k), position, bed->solids, SOLID_GAP);
        }
        if (!is_tight || clearance_restore(&position, bed->solids, SOLID_GAP, REACH)) {
            columns_set(white->position, rows[k], position);
        }
    }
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
        put_back(bed, &foam, &foam.tree.tiles[t], white);
    }
    neighbours_free(&scratch);
    cloud_free(&foam);
    cloud_free(&points);
}
