#include "preview/samples.h"

#include "base/memory.h"
#include "base/parallel.h"

Rectangle rectangle_around(const Camera *camera, float column, float row, float across, float down)
{
    float width = (float)camera->width, height = (float)camera->height;
    return (Rectangle){(int)float_clamp(column - across + 0.5F, 0, width),
                       (int)float_clamp(column + across + 0.5F, 0, width),
                       (int)float_clamp(row - down + 0.5F, 0, height),
                       (int)float_clamp(row + down + 0.5F, 0, height)};
}

/* Moves the start of each pane that a rectangle touches by `step`. */
static inline void enter(const PaneLists *lists, const Rectangle *rectangle, uint32_t item,
                         int step)
{
    if (rectangle->left == rectangle->right || rectangle->top == rectangle->bottom) {
        return;
    }
    for (size_t y = (size_t)rectangle->top / PANE_SIDE; y * PANE_SIDE < (size_t)rectangle->bottom;
         y++) {
        for (size_t x = (size_t)rectangle->left / PANE_SIDE;
             x * PANE_SIDE < (size_t)rectangle->right; x++) {
            size_t at = lists->starts[x + y * lists->across] += (size_t)step;
            if (step < 0) {
                lists->items[at] = item;
            }
        }
    }
}

PaneLists pane_lists_make(const Camera *camera, const Rectangle *rectangles, size_t stride,
                          size_t count)
{
    PaneLists lists = {.across = parallel_runs((size_t)camera->width, PANE_SIDE)};
    size_t panes = lists.across * parallel_runs((size_t)camera->height, PANE_SIDE);
    lists.starts = memory_zeroed(panes + 1, sizeof *lists.starts);
    for (size_t i = 0; i < count; i++) {
        enter(&lists, (const Rectangle *)((const char *)rectangles + i * stride), 0, 1);
    }
    for (size_t pane = 0; pane < panes; pane++) {
        lists.starts[pane + 1] += lists.starts[pane];
    }
    lists.items = memory_alloc(lists.starts[panes], sizeof *lists.items);
    for (size_t i = count; i-- > 0;) {
        enter(&lists, (const Rectangle *)((const char *)rectangles + i * stride), (uint32_t)i, -1);
    }
    return lists;
}

void pane_lists_free(PaneLists *lists)
{
    free(lists->starts);
    free(lists->items);
    *lists = (PaneLists){0};
}

const uint32_t *pane_lists_of(const PaneLists *lists, const Pane *pane, size_t *count)
{
    const size_t *start =
        lists->starts + pane->left / PANE_SIDE + (size_t)(pane->top / PANE_SIDE) * lists->across;
    *count = start[1] - start[0];
    return lists->items + start[0];
}
