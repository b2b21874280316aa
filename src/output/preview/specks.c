#include "output/preview/specks.h"

#include "base/memory.h"
#include "whitewater/settings.h"

/* Samples. A smaller speck is drawn at this size, and fainter. */
static const float LEAST_RADIUS = 0.8F;
/* Cells: how far behind the surface foam still counts as on it, the depth of water that halves a
 * bubble's brightness, and the nearest that a speck may be to the eye. */
static const float AFLOAT = 0.3F, MURK = 1.5F, NEAREST = 0.5F;
static const Vec3 WHITE = {1.02F, 1.06F, 1.1F}, SUBMERGED = {0.45F, 0.8F, 0.95F};
static const float OPACITY[KIND_COUNT] = {0.9F, 0.9F, 0.5F, 1};

typedef struct {
    float column, row, radius; /* samples */
    float opacity, distance;
    bool is_droplet;
} Speck;

typedef struct {
    Speck *items;
    size_t count, capacity;
} SpeckList;

struct Specks {
    const Camera *camera;
    int strip_rows, strip_count;
    SpeckList *strips;
};

static int sample_within(float position, int size)
{
    return (int)float_clamp(position, 0, (float)size);
}

static void add_speck(Specks *specks, Vec3 position, float radius, WhitewaterKind kind)
{
    const Camera *camera = specks->camera;
    Vec3 seen = camera_view(camera, position);
    if (!(seen.z > NEAREST)) {
        return;
    }
    float scale = camera->focal / seen.z, drawn = float_max(radius * scale, LEAST_RADIUS);
    Speck speck = {0.5F * (float)camera->width + seen.x * scale,
                   0.5F * (float)camera->height - seen.y * scale,
                   drawn,
                   OPACITY[kind] * (radius * scale / drawn) * (radius * scale / drawn),
                   vec3_length(seen),
                   kind == KIND_DROPLET};
    int top = sample_within(speck.row - drawn, camera->height);
    int bottom = sample_within(speck.row + drawn + 1, camera->height);
    for (int s = top / specks->strip_rows; top < bottom && s * specks->strip_rows < bottom; s++) {
        SpeckList *strip = &specks->strips[s];
        RESERVE(strip->items, strip->capacity, strip->count + 1);
        strip->items[strip->count++] = speck;
    }
}

Specks *specks_make(const PublishedFrame *points, bool droplets_only, const Space *space,
                    const Camera *camera, int strip_rows)
{
    int strips = (camera->height + strip_rows - 1) / strip_rows;
    Specks *specks = memory_alloc(1, sizeof *specks);
    *specks =
        (Specks){camera, strip_rows, strips, memory_zeroed((size_t)strips, sizeof(SpeckList))};
    ColumnList columns = columns_stored(stage_named("whitewater"));
    const Vec3 *position = published_values(points, columns_find(&columns, "position"));
    const float *radius = published_values(points, columns_find(&columns, "radius"));
    const uint8_t *kind = published_values(points, columns_find(&columns, "kind"));
    for (size_t i = 0; i < points->count; i++) {
        if (kind[i] == KIND_DROPLET || (!droplets_only && kind[i] < KIND_COUNT)) {
            add_speck(specks, space_to_cells(space, position[i].x, position[i].y, position[i].z),
                      radius[i] / (float)space->cell_size, (WhitewaterKind)kind[i]);
        }
    }
    return specks;
}

void specks_free(Specks *specks)
{
    for (int s = 0; specks && s < specks->strip_count; s++) {
        free(specks->strips[s].items);
    }
    free(specks ? specks->strips : NULL);
    free(specks);
}

static Vec3 droplet_colour(const Camera *camera, const Scenery *scenery, const Speck *speck,
                           int column, int row)
{
    Vec3 ray = camera_ray(camera, column, row);
    float right = ((float)column + 0.5F - speck->column) / speck->radius;
    float above = (speck->row - (float)row - 0.5F) / speck->radius;
    Vec3 normal = vec3_step(vec3_scale(camera->right, right), camera->above, above);
    normal = vec3_step(normal, ray, -sqrtf(float_max(1 - right * right - above * above, 0.05F)));
    return scenery_water(scenery, vec3_step(camera->eye, ray, speck->distance),
                         vec3_unit(normal, scenery->up), ray);
}

void specks_cover(const Specks *specks, const Scenery *scenery, int top, Veil *veils)
{
    const Camera *camera = specks->camera;
    const SpeckList *strip = &specks->strips[top / specks->strip_rows];
    int rows =
        camera->height - top < specks->strip_rows ? camera->height - top : specks->strip_rows;
    for (const Speck *speck = strip->items; speck < strip->items + strip->count; speck++) {
        int left = sample_within(speck->column - speck->radius, camera->width);
        int right = sample_within(speck->column + speck->radius + 1, camera->width);
        int past = sample_within(speck->row + speck->radius + 1 - (float)top, rows);
        for (int row = sample_within(speck->row - speck->radius - (float)top, rows); row < past;
             row++) {
            for (int column = left; column < right; column++) {
                Veil *veil = &veils[row * camera->width + column];
                float across = (float)column + 0.5F - speck->column,
                      down = (float)(top + row) + 0.5F - speck->row;
                float cover =
                    float_min(speck->radius + 0.5F - sqrtf(across * across + down * down), 1);
                if (cover <= 0 || speck->distance > veil->solid) {
                    continue;
                }
                float depth = float_max(speck->distance - veil->water - AFLOAT, 0);
                cover *= speck->opacity * MURK / (MURK + depth);
                Vec3 colour = depth > 0 ? SUBMERGED
                              : speck->is_droplet
                                  ? droplet_colour(camera, scenery, speck, column, top + row)
                                  : WHITE;
                veil->clear *= 1 - cover;
                veil->weight += cover;
                veil->colour = vec3_step(veil->colour, colour, cover);
            }
        }
    }
}
