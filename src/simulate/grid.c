#include "simulate/grid.h"

#include "base/memory.h"
#include "base/parallel.h"

void grid_init(Grid *grid, const int size[3])
{
    *grid = (Grid){.count = 1};
    for (int axis = 0; axis < 3; axis++) {
        grid->size[axis] = size[axis];
        grid->stride[axis] = grid->count;
        grid->count *= (size_t)size[axis];
    }
    for (int axis = 0; axis < 3; axis++) {
        grid->faces[axis] = (Faces){.flow = memory_zeroed(grid->count, sizeof(Flow)),
                                    .open = memory_zeroed(grid->count, sizeof(float)),
                                    .solid_velocity = memory_zeroed(grid->count, sizeof(float))};
    }
    grid->mass = memory_zeroed(grid->count, sizeof(float));
    grid->room = memory_zeroed(grid->count, sizeof(float));
    grid->fill = memory_zeroed(grid->count, sizeof(float));
    grid->clearance = memory_zeroed(grid->count, sizeof(float));
    grid->octants = memory_zeroed(grid->count, sizeof *grid->octants);
    grid->parted = memory_zeroed(grid->count, 1);
    grid->inflow = memory_zeroed(grid->count, 1);
}

void grid_free(Grid *grid)
{
    for (int axis = 0; axis < 3; axis++) {
        free(grid->faces[axis].flow);
        free(grid->faces[axis].open);
        free(grid->faces[axis].solid_velocity);
    }
    free(grid->mass);
    free(grid->room);
    free(grid->fill);
    free(grid->clearance);
    free(grid->octants);
    free(grid->parted);
    free(grid->inflow);
    *grid = (Grid){0};
}

CellRange grid_cells_near(const Grid *grid, Box box, float reach)
{
    CellRange range;
    for (int axis = 0; axis < 3; axis++) {
        float end = (float)(grid->size[axis] - 1);
        float low = float_clamp(vec3_along(box.min, axis) - reach, 1, end);
        range.low[axis] = (int)low;
        range.high[axis] = (int)float_clamp(vec3_along(box.max, axis) + reach + 1, low, end);
    }
    return range;
}

typedef struct {
    const Grid *grid;
    CellRange range;
    CellVisitor *visit;
    void *context;
} Visit;

static void visit_layers(void *context, size_t begin, size_t end)
{
    const Visit *job = context;
    const CellRange *range = &job->range;
    for (int k = range->low[2] + (int)begin; k < range->low[2] + (int)end; k++) {
        for (int j = range->low[1]; j < range->high[1]; j++) {
            for (int i = range->low[0]; i < range->high[0]; i++) {
                Vec3 centre = {(float)i + 0.5F, (float)j + 0.5F, (float)k + 0.5F};
                job->visit(job->context, grid_index(job->grid, i, j, k), centre);
            }
        }
    }
}

void grid_visit(const Grid *grid, CellRange range, CellVisitor *visit, void *context)
{
    Visit job = {grid, range, visit, context};
    parallel_for((size_t)(range.high[2] - range.low[2]), 2, visit_layers, &job);
}
