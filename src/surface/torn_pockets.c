#include "surface/torn_pockets.h"

#include "base/memory.h"
#include "surface/settings.h"
#include "surface/spread_kernels.h"

/* A piece's rim squared, over its area. It is 0 for a sphere, 2π for half of one, and 4π for a
 * disc.
 */
static const float TORN_RIM = 4 * (float)M_PI;

typedef enum {
    UNSEEN,
    IN_PIECE,
    KEPT
} Mark;

typedef struct {
    const Spread *spread;
    const Cloud *points;
    const Air *air;
    uint8_t *marks;
    uint32_t *tiles; /* of each point */
    uint32_t *piece;
    size_t count, capacity;
} Search;

static bool is_on_rim(const Cloud *points, size_t i)
{
    return points->column[POINT_DENSITY][i] < SPREAD_RIM_DENSITY && !isnan(points->column[X][i]);
}

static bool faces_lasting_air(const Search *search, size_t i)
{
    float *const *column = search->points->column;
    return air_is_lasting(search->air, vec3_step(columns_get(column, i),
                                                 columns_get(column + NX, i), AIR_PROBE_LIFT));
}

static void add_to_piece(Search *search, uint32_t i)
{
    RESERVE(search->piece, search->capacity, search->count + 1);
    search->piece[search->count++] = i;
    search->marks[i] = IN_PIECE;
}

/* Gathers the points that are joined to one. It gives up, and is false, once they prove to face
 * lasting air or to be joined to others that are kept. */
static bool gather_piece(Search *search, uint32_t start)
{
    const Cloud *points = search->points;
    const float reach = SPREAD_REACH * search->spread->spacing;
    search->count = 0;
    add_to_piece(search, start);
    for (size_t next = 0; next < search->count; next++) {
        const uint32_t i = search->piece[next];
        if (faces_lasting_air(search, i)) {
            return false;
        }
        TileWork work = neighbours_of_tile(&search->spread->neighbours, search->tiles[i]);
        for (const uint32_t *j = work.near; j < work.far && *j < points->count; j++) {
            Vec3 d = vec3_sub(columns_get(points->column, *j), columns_get(points->column, i));
            if (search->marks[*j] == IN_PIECE || !(vec3_dot(d, d) < reach * reach)) {
                continue;
            }
            if (search->marks[*j] == KEPT) {
                return false;
            }
            add_to_piece(search, *j);
        }
    }
    return true;
}

static bool is_torn(const Search *search)
{
    const float spacing = search->spread->spacing;
    float rim = 0;
    for (size_t k = 0; k < search->count; k++) {
        rim += is_on_rim(search->points, search->piece[k]) ? spacing : 0;
    }
    float area = (float)search->count * (float)surface_area_a_point(spacing);
    return rim * rim > TORN_RIM * area;
}

void torn_pockets_drop(const Spread *spread, Cloud *points, const Air *air)
{
    Search search = {spread, points, air, memory_zeroed(points->count, sizeof *search.marks),
                     .tiles = memory_alloc(points->count, sizeof *search.tiles)};
    for (uint32_t t = 0; t < points->own_tiles; t++) {
        for (uint32_t k = 0; k < points->tree.tiles[t].count; k++) {
            search.tiles[points->tree.tiles[t].first + k] = t;
        }
    }
    for (uint32_t i = 0; i < points->count; i++) {
        if (search.marks[i] != UNSEEN || !is_on_rim(points, i)) {
            continue;
        }
        bool is_dropped = gather_piece(&search, i) && is_torn(&search);
        for (size_t k = 0; k < search.count; k++) {
            search.marks[search.piece[k]] = KEPT;
            if (is_dropped) {
                cloud_drop(points, search.piece[k]);
            }
        }
    }
    free(search.marks);
    free(search.tiles);
    free(search.piece);
}
