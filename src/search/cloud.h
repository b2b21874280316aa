/* A set of points by column, with its search tree and its ghosts.
 *
 * Ghosts are the points' mirror images inside the solids (Mercier et al. 2015, section 3.5). They
 * follow the cloud's own points in every column, and kernels see them as ordinary neighbours. */
#pragma once

#include "base/radix_sort.h"
#include "search/point_tree.h"
#include "solids/solids.h"

/* The first columns of every cloud, and of one with normals. */
enum {
    X,
    Y,
    Z,
    NX,
    NY,
    NZ,
    CLOUD_MOST_COLUMNS = 24
};

typedef struct {
    uint32_t parent; /* a point, or in a corner an earlier ghost */
    Plane mirror;
} Ghost;

/* The faces of the obstacles that a point is mirrored in: the nearest, and in a crease another. */
typedef struct {
    Plane planes[2], mirrors[2];
    bool has[2], is_thin[2];
} PointSides;

typedef struct {
    size_t count; /* without the ghosts */
    size_t width, capacity;
    bool is_surface; /* it has normals, by which its mirrors in obstacles stand */
    float *column[CLOUD_MOST_COLUMNS];
    uint64_t *tag; /* a number that stays with each point when they are sorted */

    PointTree tree;
    size_t own_tiles; /* these come first in the tree */
    Ghost *ghosts;
    size_t ghost_count, ghost_capacity;
    PointSides *sides; /* of its own points, if it has ghosts in obstacles */
    size_t side_capacity;
    bool is_parted; /* some of those faces are thin (parting.h) */

    float *spare[CLOUD_MOST_COLUMNS];
    uint64_t *spare_tag;
    size_t spare_capacity;
    Ghost *mirrors;
    uint16_t *tile_marks;
    size_t mirror_capacity, tile_mark_capacity;
} Cloud;

/* Start a cloud as {.width = N}. Resizing keeps the contents, and drops the ghosts and the tree. */
void cloud_resize(Cloud *cloud, size_t count);
/* Makes room for `count` points and ghosts. */
void cloud_reserve(Cloud *cloud, size_t count);
void cloud_free(Cloud *cloud);

/* Adds a point to a cloud that is then to be indexed, and returns its row. */
static inline size_t cloud_add(Cloud *cloud, Vec3 position, uint64_t tag)
{
    cloud_resize(cloud, cloud->count + 1);
    columns_set(cloud->column, cloud->count - 1, position);
    cloud->tag[cloud->count - 1] = tag;
    return cloud->count - 1;
}

/* Marks a point for the next cloud_sort or cloud_compact to remove. No kernel may see it. */
static inline void cloud_drop(Cloud *cloud, size_t i)
{
    cloud->column[X][i] = NAN;
}

/* Each of these moves the tags and the first `width` columns, and leaves the rest unset. */
void cloud_sort(Cloud *cloud, RadixSort *sort, size_t width, float grid, float block);
void cloud_sort_in_strips(Cloud *cloud, RadixSort *sort, size_t width, float spacing);
void cloud_compact(Cloud *cloud, RadixSort *sort, size_t width);
void cloud_reorder(Cloud *cloud, const uint32_t *order, size_t count, size_t width);
void cloud_append(Cloud *cloud, const Cloud *more, size_t width);

/* The tile size that suits positions about `spacing` apart on a surface. */
static inline float cloud_tile_extent(float spacing)
{
    const float spacings_a_tile = 6.5F;
    return spacings_a_tile * spacing;
}

/* Exchanges `count` columns from `a` with those from `b`. */
void cloud_swap(Cloud *cloud, size_t a, size_t b, size_t count);
