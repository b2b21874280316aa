#include "support/liquids.h"

#include "base/random.h"
#include "search/spatial_order.h"
#include "support/unit.h"

void liquid_add_particle(Particles *liquid, Vec3 position)
{
    size_t i = liquid->count;
    particles_resize(liquid, i + 1, true, true);
    columns_set((float *[]){liquid->x, liquid->y, liquid->z}, i, position);
    liquid->vx[i] = liquid->vy[i] = liquid->vz[i] = 0;
    liquid->id[i] = i;
}

static float shake(uint64_t *seed, float most)
{
    return most * (2 * random_unit(seed) - 1);
}

void liquid_add_box(Particles *liquid, Box box, float jitter, uint64_t seed)
{
    Vec3 size = vec3_scale(vec3_sub(box.max, box.min), 2);
    int across = (int)size.x, up = (int)size.y, along = (int)size.z;
    for (int k = 0; k < across * up * along; k++) {
        int x = k % across, y = k / across % up, z = k / across / up;
        Vec3 position = vec3_step(box.min, (Vec3){x + 0.5F, y + 0.5F, z + 0.5F}, 0.5F);
        position.x += shake(&seed, jitter);
        position.y += shake(&seed, jitter);
        position.z += shake(&seed, jitter);
        liquid_add_particle(liquid, position);
    }
}

void liquid_shift(Particles *liquid, Vec3 by)
{
    for (size_t i = 0; i < liquid->count; i++) {
        liquid->x[i] += by.x;
        liquid->y[i] += by.y;
        liquid->z[i] += by.z;
    }
}

ParticleSettings liquid_settings(void)
{
    return (ParticleSettings){
        .space.cell_size = 1, .up = 2, .identity = IDENTITY_ROW, .velocity_to_move = 1};
}

Solids *liquid_tank(ParticleSettings *settings, Box tank)
{
    static const ObstacleList none = {0};
    settings->domain =
        (Domain){true, {tank.min.x, tank.min.y, tank.min.z}, {tank.max.x, tank.max.y, tank.max.z}};
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, &settings->domain, &none, &settings->space, 2));
    assert_ok(solids_pose(solids, 1));
    return solids;
}

void surface_step(Surface *surface, const Particles *liquid, const Solids *solids,
                  SurfaceFrame *frame, SurfaceReport *report)
{
    surface_prepare(surface, liquid, solids, report);
    surface_carry(surface, report);
    surface_maintain(surface, solids, false, report);
    surface_export(surface, solids, frame, report);
}

void sheet_make(SurfaceFrame *sheet, float length, float width, float spacing, float jitter,
                uint64_t first_id)
{
    int columns = (int)lroundf(length / spacing), rows = (int)lroundf(width / (0.866F * spacing));
    Cloud cloud = {.width = Z + 1};
    RadixSort sort = {0};
    cloud_resize(&cloud, (size_t)columns * rows);
    uint64_t seed = first_id;
    for (int k = 0; k < columns * rows; k++) {
        int column = k % columns, row = k / columns;
        float x = (column + (row % 2 ? 0.75F : 0.25F) + shake(&seed, jitter)) * length / columns;
        float z = (row + 0.5F + shake(&seed, jitter)) * width / rows;
        columns_set(cloud.column, k, (Vec3){x, 0, z});
    }
    size_t count = spatial_order(&sort, cloud.column, cloud.count, 0.25F, 2);
    surface_frame_resize(sheet, count);
    for (size_t i = 0; i < count; i++) {
        for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
            sheet->column[c][i] = c <= Z ? cloud.column[c][sort.order[i]] : 0;
        }
        sheet->ny[i] = 1;
        sheet->id[i] = first_id + i;
    }
    cloud_free(&cloud);
    radix_sort_free(&sort);
}

static float nearest_but(const SurfaceFrame *frame, Vec3 position, size_t skipped)
{
    float least = INFINITY;
    for (size_t j = 0; j < frame->count; j++) {
        Vec3 d = vec3_sub(columns_get(frame->column, j), position);
        least = j == skipped ? least : float_min(least, vec3_dot(d, d));
    }
    return sqrtf(least);
}

float frame_nearest_other(const SurfaceFrame *frame, size_t i)
{
    return nearest_but(frame, columns_get(frame->column, i), i);
}

float frame_nearest_to(const SurfaceFrame *frame, Vec3 position)
{
    return nearest_but(frame, position, SIZE_MAX);
}

bool frames_have_same_bits(const SurfaceFrame *a, const SurfaceFrame *b)
{
    bool same = a->count == b->count && memcmp(a->id, b->id, a->count * sizeof *a->id) == 0;
    for (size_t c = 0; c < SURFACE_COLUMNS && same; c++) {
        same = memcmp(a->column[c], b->column[c], a->count * sizeof(float)) == 0;
    }
    return same;
}
