#include "support/point_sets.h"

#include "base/memory.h"

const Space UNIT_SPACE = {.cell_size = 1};

void point_set_add(PublishedFrame *frame, Vec3 base, Vec3 normal, float height)
{
    size_t i = frame->count++;
    if (frame->count > frame->capacity) {
        frame->capacity = 2 * frame->count;
        frame->position = memory_resize(frame->position, frame->capacity, sizeof(Vec3));
        frame->normal = memory_resize(frame->normal, frame->capacity, sizeof(Vec3));
        frame->velocity = memory_resize(frame->velocity, frame->capacity, sizeof(Vec3));
        frame->height = memory_resize(frame->height, frame->capacity, sizeof(float));
    }
    frame->position[i] = vec3_step(base, normal, height);
    frame->normal[i] = normal;
    frame->velocity[i] = (Vec3){base.z, 0, -base.x};
    frame->height[i] = height;
}

void point_set_add_level(PublishedFrame *frame, Box patch, float facing, PlaneWave wave)
{
    float pitch = 0.866F * SET_SPACING;
    for (int row = 0; patch.min.z + (row + 0.5F) * pitch < patch.max.z; row++) {
        float start = patch.min.x + (row % 2 ? 0.8F : 0.3F) * SET_SPACING;
        for (int column = 0; start + column * SET_SPACING < patch.max.x; column++) {
            Vec3 base = {start + column * SET_SPACING, patch.min.y,
                         patch.min.z + (row + 0.5F) * pitch};
            float phase = wave.amplitude > 0 ? 2 * M_PI * base.x / wave.wavelength : 0;
            point_set_add(frame, base, (Vec3){0, facing, 0}, wave.amplitude * sinf(phase));
        }
    }
}

void point_set_add_sphere(PublishedFrame *frame, Vec3 centre, float radius, float facing)
{
    int count = (int)(4 * M_PI * radius * radius / (0.866 * SET_SPACING * SET_SPACING));
    for (int i = 0; i < count; i++) {
        float y = 1 - (2 * i + 1.0F) / count;
        double turn = i * M_PI * (3 - sqrt(5));
        Vec3 outward = {sqrtf(1 - y * y) * cos(turn), y, sqrtf(1 - y * y) * sin(turn)};
        point_set_add(frame, vec3_step(centre, outward, radius), vec3_scale(outward, facing), 0);
    }
}

void point_set_remove_near(PublishedFrame *frame, Vec3 centre, float radius)
{
    size_t kept = 0;
    for (size_t i = 0; i < frame->count; i++) {
        if (vec3_length(vec3_sub(frame->position[i], centre)) >= radius) {
            frame->position[kept] = frame->position[i];
            frame->normal[kept] = frame->normal[i];
            frame->velocity[kept] = frame->velocity[i];
            frame->height[kept++] = frame->height[i];
        }
    }
    frame->count = kept;
}
