#include "geometry/particles.h"

#include <string.h>

#include "base/memory.h"

static void *column(void *items, bool wanted, bool grown, size_t capacity, size_t size)
{
    if (items ? grown : wanted) {
        return memory_resize(items, capacity, size);
    }
    return items;
}

void particles_resize(Particles *particles, size_t count, bool has_velocity, bool has_id)
{
    bool grown = count > particles->capacity;
    if (grown) {
        particles->capacity = count + count / 16;
    }
    size_t capacity = particles->capacity;
    particles->x = column(particles->x, true, grown, capacity, sizeof(float));
    particles->y = column(particles->y, true, grown, capacity, sizeof(float));
    particles->z = column(particles->z, true, grown, capacity, sizeof(float));
    particles->vx = column(particles->vx, has_velocity, grown, capacity, sizeof(float));
    particles->vy = column(particles->vy, has_velocity, grown, capacity, sizeof(float));
    particles->vz = column(particles->vz, has_velocity, grown, capacity, sizeof(float));
    particles->id = column(particles->id, has_id, grown, capacity, sizeof(uint64_t));
    particles->count = count;
    particles->has_velocity = has_velocity;
    particles->has_id = has_id;
}

static void free_attributes(Particles *particles)
{
    for (size_t i = 0; i < particles->attribute_count; i++) {
        free(particles->attributes[i].name);
        free(particles->attributes[i].values);
    }
    free(particles->attributes);
}

void particles_name_attributes(Particles *particles, const char *const *names, size_t count)
{
    bool same = count == particles->attribute_count;
    for (size_t i = 0; same && i < count; i++) {
        same = strcmp(particles->attributes[i].name, names[i]) == 0;
    }
    if (same) {
        return;
    }
    free_attributes(particles);
    particles->attributes = memory_alloc(count, sizeof(ParticleAttribute));
    particles->attribute_count = count;
    for (size_t i = 0; i < count; i++) {
        particles->attributes[i] = (ParticleAttribute){memory_copy_text(names[i]), 1, NULL};
    }
}

void particles_free(Particles *particles)
{
    free_attributes(particles);
    free(particles->x);
    free(particles->y);
    free(particles->z);
    free(particles->vx);
    free(particles->vy);
    free(particles->vz);
    free(particles->id);
    free(particles->origin);
    *particles = (Particles){0};
}
