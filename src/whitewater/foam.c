#include "whitewater/foam.h"

#include "solids/clearance.h"
#include "whitewater/foam_kernels.h"
#include "whitewater/settings.h"

/* Cells: how far foam looks for the surface, and the gap that it keeps from the solids. */
static const float REACH = 1.6F, SOLID_GAP = 0.02F;
/* Spacings: the reach of a second pass, which follows the ripples. */
static const float CLOSE_REACH = 2;
/* The narrow search goes this many spacings along the surface, and this many cells to it. */
static const float NARROW_SEARCH = 1.6F, USUAL_GAP = 0.5F;

static void gather_points(Cloud *points, const FoamBed *bed, RadixSort *sort)
{
    const size_t count = bed->surface->count;
    cloud_resize(points, count);
    surface_frame_place(bed->surface, bed->height, 0, count, points->column);
    columns_copy(points->column + NX, bed->surface->column + NX, 3, count);
    for (size_t i = 0; i < count; i++) {
        if (bed->hidden[i]) {
            cloud_drop(points, i);
        }
    }
    cloud_compact(points, sort, NZ + 1);
    cloud_index(points, cloud_tile_extent(bed->spacing), NULL, 0);
}

static void gather_foam(Cloud *foam, const WhitePoints *white, RadixSort *sort)
{
    cloud_resize(foam, white->count);
    size_t count = 0;
    for (size_t i = 0; i < white->count; i++) {
        columns_set(foam->column, count, columns_get(white->position, i));
        foam->tag[count] = i;
        count += white->kind[i] == KIND_FOAM;
    }
    cloud_resize(foam, count);
    cloud_sort(foam, sort, Z + 1, 0.25F, 2);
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

/* Most foam is so near the surface that a narrow search finds all that it feels. The rest is then
 * searched for as far as it may feel anything, and again from where that puts it. */
static void settle(Cloud *foam, const Cloud *points, float spacing)
{
    TileKernel *kernel = KERNELS_PICK(foam_kernels)->settle;
    const float extent = cloud_tile_extent(spacing), close = CLOSE_REACH * spacing;
    FoamPass pass = {spacing, REACH, hypotf(USUAL_GAP, NARROW_SEARCH * spacing)};
    Neighbours scratch = {0};
    cloud_index(foam, extent, NULL, 0);
    neighbours_sweep(&scratch, foam, points, pass.searched, kernel, &pass);
    Cloud left = {.width = FOAM_LAID_COLUMNS};
    for (size_t i = 0; i < foam->count; i++) {
        if (foam->column[FOAM_IS_LEFT][i] > 0) {
            cloud_add(&left, columns_get(foam->column, i), i);
        }
    }
    for (int round = 0; round < 2 && left.count > 0; round++) {
        pass = (FoamPass){spacing, round == 0 ? REACH : close, INFINITY};
        cloud_index(&left, 2 * extent, NULL, 0);
        neighbours_sweep(&scratch, &left, points, hypotf(pass.reach, close), kernel, &pass);
    }
    for (size_t k = 0; k < left.count; k++) {
        columns_set(foam->column, left.tag[k], columns_get(left.column, k));
    }
    cloud_free(&left);
    neighbours_free(&scratch);
}

void foam_lay(const FoamBed *bed, const WhitePoints *white)
{
    Cloud foam = {.width = FOAM_LAID_COLUMNS}, points = {.width = NZ + 1};
    RadixSort sort = {0};
    gather_foam(&foam, white, &sort);
    if (foam.count > 0) {
        gather_points(&points, bed, &sort);
    }
    if (points.count > 0) {
        settle(&foam, &points, bed->spacing);
    }
    for (size_t t = 0; t < foam.own_tiles; t++) {
        put_back(bed, &foam, &foam.tree.tiles[t], white);
    }
    radix_sort_free(&sort);
    cloud_free(&foam);
    cloud_free(&points);
}
