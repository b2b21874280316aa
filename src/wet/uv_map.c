#include "wet/uv_map.h"

#include "base/memory.h"

enum {
    UNSET = -1,
    LISTED = -2,
    /* Pixels around an island: the first, or one for each so many of the longer side. */
    LEAST_PADDING = 4,
    SIDE_A_PADDING = 64
};

typedef struct {
    int width, height;
    int16_t *pixels; /* from 0 to 255, or one of the above */
} Canvas;

/* In pixels, where the middle of the first is at 0. */
typedef struct {
    double x, y, value;
} Corner;

static void raise_pixel(const Canvas *canvas, int x, int y, double value)
{
    int16_t *pixel = &canvas->pixels[(size_t)y * (size_t)canvas->width + (size_t)x];
    int16_t shade = (int16_t)(255 * fmin(fmax(value, 0), 1) + 0.5);
    *pixel = (int16_t)(shade > *pixel ? shade : *pixel);
}

static double twice_area(Corner a, Corner b, Corner c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static int first_pixel(double a, double b, double c, int size)
{
    return (int)fmin(fmax(ceil(fmin(a, fmin(b, c))), 0), size);
}

static int last_pixel(double a, double b, double c, int size)
{
    return (int)fmin(fmax(floor(fmax(a, fmax(b, c))), -1), size - 1);
}

static void fill_triangle(const Canvas *canvas, Corner a, Corner b, Corner c)
{
    const double area = twice_area(a, b, c), slack = -1e-9;
    int left = first_pixel(a.x, b.x, c.x, canvas->width);
    int right = last_pixel(a.x, b.x, c.x, canvas->width);
    int bottom = last_pixel(a.y, b.y, c.y, canvas->height);
    for (int y = first_pixel(a.y, b.y, c.y, canvas->height); y <= bottom && area != 0; y++) {
        for (int x = left; x <= right; x++) {
            Corner at = {x, y, 0};
            double of_a = twice_area(at, b, c) / area, of_b = twice_area(a, at, c) / area;
            if (of_a >= slack && of_b >= slack && 1 - of_a - of_b >= slack) {
                raise_pixel(canvas, x, y,
                            c.value + of_a * (a.value - c.value) + of_b * (b.value - c.value));
            }
        }
    }
}

static Corner corner_of(const Canvas *canvas, const PosedSkins *skins, const float *values,
                        size_t i)
{
    return (Corner){(double)skins->uv[i][0] * canvas->width - 0.5,
                    (1 - (double)skins->uv[i][1]) * canvas->height - 0.5, values[i]};
}

/* An island may be too thin to hold the middle of any pixel. */
static void dot_vertices(const Canvas *canvas, const PosedSkins *skins, const float *values)
{
    for (size_t i = 0; i < skins->count; i++) {
        Corner at = corner_of(canvas, skins, values, i);
        double x = round(at.x), y = round(at.y);
        if (skins->traits[i] & SKIN_HAS_UV && x >= 0 && y >= 0 && x < canvas->width &&
            y < canvas->height &&
            canvas->pixels[(size_t)y * (size_t)canvas->width + (size_t)x] == UNSET) {
            raise_pixel(canvas, (int)x, (int)y, at.value);
        }
    }
}

/* The pixels beside one, in `around`. Returns how many there are. */
static int list_around(const Canvas *canvas, size_t pixel, size_t around[4])
{
    size_t width = (size_t)canvas->width, x = pixel % width, y = pixel / width;
    const size_t all[4] = {pixel - 1, pixel + 1, pixel - width, pixel + width};
    const bool exists[4] = {x > 0, x + 1 < width, y > 0, y + 1 < (size_t)canvas->height};
    int count = 0;
    for (int k = 0; k < 4; k++) {
        around[count] = all[k];
        count += exists[k];
    }
    return count;
}

typedef struct {
    size_t pixel;
    int16_t shade;
} Padding;

typedef struct {
    Padding *items;
    size_t count, capacity;
} PaddingList;

static void list_unset_around(const Canvas *canvas, size_t pixel, PaddingList *list)
{
    size_t around[4];
    for (int k = list_around(canvas, pixel, around); k-- > 0;) {
        if (canvas->pixels[around[k]] == UNSET) {
            canvas->pixels[around[k]] = LISTED;
            RESERVE(list->items, list->capacity, list->count + 1);
            list->items[list->count++] = (Padding){around[k], canvas->pixels[pixel]};
        }
    }
}

/* Ring by ring, each pixel takes the shade of the one that reached it first. */
static void pad_islands(const Canvas *canvas)
{
    int longer = canvas->width > canvas->height ? canvas->width : canvas->height;
    int rings = longer / SIDE_A_PADDING > LEAST_PADDING ? longer / SIDE_A_PADDING : LEAST_PADDING;
    PaddingList list = {0};
    for (size_t pixel = 0; pixel < (size_t)canvas->width * (size_t)canvas->height; pixel++) {
        if (canvas->pixels[pixel] >= 0) {
            list_unset_around(canvas, pixel, &list);
        }
    }
    for (size_t next = 0; rings > 0; rings--) {
        for (size_t end = list.count; next < end; next++) {
            canvas->pixels[list.items[next].pixel] = list.items[next].shade;
            list_unset_around(canvas, list.items[next].pixel, &list);
        }
    }
    free(list.items);
}

uint8_t *uv_map_draw(const PosedSkins *skins, const float *values, int width, int height)
{
    size_t count = (size_t)width * (size_t)height;
    Canvas canvas = {width, height, memory_alloc(count, sizeof(int16_t))};
    for (size_t pixel = 0; pixel < count; pixel++) {
        canvas.pixels[pixel] = UNSET;
    }
    for (size_t t = 0; t < skins->triangle_count; t++) {
        const uint32_t *corner = skins->triangles[t].corner;
        if (skins->traits[corner[0]] & SKIN_HAS_UV) {
            fill_triangle(&canvas, corner_of(&canvas, skins, values, corner[0]),
                          corner_of(&canvas, skins, values, corner[1]),
                          corner_of(&canvas, skins, values, corner[2]));
        }
    }
    dot_vertices(&canvas, skins, values);
    pad_islands(&canvas);
    uint8_t *grey = memory_alloc(count, 1);
    for (size_t pixel = 0; pixel < count; pixel++) {
        grey[pixel] = (uint8_t)(canvas.pixels[pixel] > 0 ? canvas.pixels[pixel] : 0);
    }
    free(canvas.pixels);
    return grey;
}
