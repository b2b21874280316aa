/* The liquid as whitewater feels it: its velocity, and the share of space that it fills, at the
 * corners of the cells near particles. It depends on one frame and the solids alone.
 *
 * A bin with no air and no obstacle near it is *deep*. Nothing is born there, so it gets a block
 * only if whitewater is about to come into it. Start the grid with liquid_grid_init. */
#pragma once

#include "whitewater/air_stacks.h"
#include "whitewater/motion.h"

enum {
    GRID_SIDE = BIN_CELLS + 1, /* a block has the corners on all its sides */
    GRID_NODES = GRID_SIDE * GRID_SIDE * GRID_SIDE,
    BLOCK_CELLS = BIN_CELLS * BIN_CELLS * BIN_CELLS
};

/* Cells. The distance to the solids is known up to this. */
#define GRID_SOLID_REACH 2.0F

typedef struct {
    float distance[GRID_NODES];
    float clearance[GRID_NODES]; /* the distance to those that are no walls */
    float open[GRID_NODES];      /* the share of the smoothing kernel that is in no solid */
    bool is_near, has_obstacle;  /* if not, the arrays are unset, or the clearance is */
    bool has_mover;
} BlockSolids;

typedef struct {
    Quad flow[GRID_NODES];   /* the velocity, and then the fill: 1/2 at the surface */
    float bulge[GRID_NODES]; /* what smoothing took off the fill: most on crests and sheets */
    /* So few particles are near that they may be spray. The fill cannot tell, since it closes gaps.
     */
    bool is_sparse[GRID_NODES];
    BlockSolids solids;
    bool has_surface;
    uint32_t bin;
} GridBlock;

typedef struct {
    Quad momentum[GRID_NODES]; /* and then the weight of the particles whose velocity is known */
    float unknown[GRID_NODES]; /* the weight of the others */
} BlockSums;

/* What the grid has for a bin. Either may be ID_MAP_ABSENT. */
typedef struct {
    uint32_t block, sums;
} GridSlots;

/* Those of the last frame's blocks that were near still solids alone. */
typedef struct {
    BlockIndex index;
    BlockSolids *items;
    size_t capacity;
} KnownSolids;

typedef struct {
    Bins bins;
    GridSlots *slots;       /* one for each bin */
    atomic_bool *is_wanted; /* the same */
    GridBlock *blocks;      /* first those that are not deep, in the order of their bins */
    BlockSums *sums;        /* of the bins with particles that are in or beside a block */
    float *position[3];     /* of those particles, in the order of the bins' rows */
    size_t block_count, shallow_count, shallow_sum_count;
    size_t slot_capacity, wanted_capacity, capacity, sum_capacity, position_capacity;
    IndexList summed;          /* each sum's bin */
    SurfaceParticles near_air; /* for its air alone */
    AirStacks stacks;
    KnownSolids known;
} LiquidGrid;

void liquid_grid_init(LiquidGrid *grid);
void liquid_grid_free(LiquidGrid *grid);
/* Makes the blocks that are not deep, for the frame that `motion` has taken. A grid serves one list
 * of solids, which may be NULL. */
void liquid_grid_build(LiquidGrid *grid, const Motion *motion, const Solids *solids);
/* Makes those that have been wanted since. */
void liquid_grid_extend(LiquidGrid *grid, const Motion *motion, const Solids *solids);

/* Frees most of its memory until the next build, and keeps what that can use of the solids. */
void liquid_grid_rest(LiquidGrid *grid);

/* Asks for a bin's block. Any thread may, and `bin` may be ID_MAP_ABSENT. */
static inline void liquid_grid_want(const LiquidGrid *grid, uint32_t bin)
{
    if (bin != ID_MAP_ABSENT && grid->slots[bin].block == ID_MAP_ABSENT) {
        atomic_store_explicit(&grid->is_wanted[bin], true, memory_order_relaxed);
    }
}

static inline uint32_t grid_block_of(const LiquidGrid *grid, uint32_t bin)
{
    return bin == ID_MAP_ABSENT ? bin : grid->slots[bin].block;
}

static inline const Bin *grid_bin(const LiquidGrid *grid, size_t block)
{
    return &grid->bins.items[grid->blocks[block].bin];
}

static inline int grid_node(int x, int y, int z)
{
    return x + GRID_SIDE * (y + GRID_SIDE * z);
}

/* The first corner of one of a block's cells. */
static inline int grid_cell_node(int cell)
{
    return grid_node(cell % BIN_CELLS, cell / BIN_CELLS % BIN_CELLS,
                     cell / (BIN_CELLS * BIN_CELLS));
}

/* The `k`th of a cell's eight corners, from its first. */
static inline int grid_corner(int k)
{
    return grid_node(k & 1, k >> 1 & 1, k >> 2);
}

static inline Vec3 grid_node_position(const Bin *bin, int node)
{
    int x = node % GRID_SIDE, y = node / GRID_SIDE % GRID_SIDE, z = node / (GRID_SIDE * GRID_SIDE);
    return vec3_add(bin_corner(bin), (Vec3){(float)x, (float)y, (float)z});
}

static inline Vec3 grid_cell_middle(const Bin *bin, int cell)
{
    return vec3_add(grid_node_position(bin, grid_cell_node(cell)), (Vec3){0.5F, 0.5F, 0.5F});
}

/* A position's cell. */
typedef struct {
    uint32_t block; /* ID_MAP_ABSENT far from particles */
    int node;       /* its first corner */
    Vec3 within;    /* from 0 to 1 */
} GridPlace;

/* `position` is within CELL_BIAS of 0. */
static inline GridPlace grid_place(const LiquidGrid *grid, Vec3 position)
{
    unsigned x = (unsigned)bin_cell(position.x), y = (unsigned)bin_cell(position.y),
             z = (unsigned)bin_cell(position.z);
    Vec3 low = {(float)((int)x - CELL_BIAS), (float)((int)y - CELL_BIAS),
                (float)((int)z - CELL_BIAS)};
    return (GridPlace){grid_block_of(grid, bins_find(&grid->bins, (int)(x / BIN_CELLS),
                                                     (int)(y / BIN_CELLS), (int)(z / BIN_CELLS))),
                       grid_node((int)(x % BIN_CELLS), (int)(y % BIN_CELLS), (int)(z % BIN_CELLS)),
                       vec3_sub(position, low)};
}

/* The value of a field in a cell, and its slope along each axis. */
typedef struct {
    Quad value, slope[3];
} GridBlend;

static inline GridBlend grid_blend(const Quad *corner, Vec3 within)
{
    enum {
        Y_STEP = GRID_SIDE,
        Z_STEP = GRID_SIDE * GRID_SIDE
    };
    Quad dx00 = corner[1] - corner[0], dx10 = corner[Y_STEP + 1] - corner[Y_STEP];
    Quad dx01 = corner[Z_STEP + 1] - corner[Z_STEP];
    Quad dx11 = corner[Z_STEP + Y_STEP + 1] - corner[Z_STEP + Y_STEP];
    Quad v00 = corner[0] + dx00 * within.x, v01 = corner[Z_STEP] + dx01 * within.x;
    Quad dy0 = corner[Y_STEP] + dx10 * within.x - v00;
    Quad dy1 = corner[Z_STEP + Y_STEP] + dx11 * within.x - v01;
    Quad v0 = v00 + dy0 * within.y, dz = v01 + dy1 * within.y - v0;
    Quad dx0 = dx00 + (dx10 - dx00) * within.y, dx1 = dx01 + (dx11 - dx01) * within.y;
    return (GridBlend){v0 + dz * within.z,
                       {dx0 + (dx1 - dx0) * within.z, dy0 + (dy1 - dy0) * within.z, dz}};
}

typedef struct {
    Vec3 velocity;
    float fill;
    Vec3 inward; /* the fill's gradient */
} Liquid;

/* The core of a hollow liquid is still water. */
static inline Liquid grid_liquid(const LiquidGrid *grid, GridPlace place, Vec3 position)
{
    if (place.block == ID_MAP_ABSENT) {
        return (Liquid){.fill = air_is_void(&grid->near_air.air, position) ? 1.0F : 0.0F};
    }
    GridBlend blend = grid_blend(grid->blocks[place.block].flow + place.node, place.within);
    return (Liquid){quad_vector(blend.value), blend.value[3],
                    (Vec3){blend.slope[0][3], blend.slope[1][3], blend.slope[2][3]}};
}

/* No more than the distance to the obstacles, from a place in a block. */
static inline float grid_clearance(const LiquidGrid *grid, GridPlace place)
{
    const float half_diagonal = 0.87F;
    const BlockSolids *solids = &grid->blocks[place.block].solids;
    if (!solids->has_obstacle) {
        return GRID_SOLID_REACH;
    }
    return solids->clearance[place.node + grid_node(place.within.x > 0.5F, place.within.y > 0.5F,
                                                    place.within.z > 0.5F)] -
           half_diagonal;
}
