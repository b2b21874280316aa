#include "ocean/open_mesh.h"

#include <string.h>

#include "search/block_index.h"

OpenMesh open_mesh_make(Model *model)
{
    OpenMesh mesh = {model, memory_zeroed(model->count, sizeof(uint8_t)),
                     memory_alloc(model->count, sizeof(uint32_t)), model->count,
                     model->triangle_count};
    for (size_t i = 0; i < model->count; i++) {
        mesh.next[i] = NO_VERTEX;
    }
    return mesh;
}

static void copy_values(Model *model, size_t to, size_t from)
{
    model->position[to] = model->position[from];
    model->normal[to] = model->normal[from];
    model->velocity[to] = model->velocity[from];
    model->height[to] = model->height[from];
    for (size_t a = 0; a < model->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        float *values = model->attributes[a].values;
        memmove(values + to * width, values + from * width, width * sizeof *values);
    }
}

void open_mesh_finish(OpenMesh *mesh)
{
    model_drop_triangles(mesh->model);
    free(mesh->role);
    free(mesh->next);
    *mesh = (OpenMesh){0};
}

static void make_room(OpenMesh *mesh)
{
    Model *model = mesh->model;
    size_t room = mesh->capacity = mesh->capacity + mesh->capacity / 2 + 1024;
    model->position = memory_resize(model->position, room, sizeof(Vec3));
    model->normal = memory_resize(model->normal, room, sizeof(Vec3));
    model->velocity = memory_resize(model->velocity, room, sizeof(Vec3));
    model->height = memory_resize(model->height, room, sizeof(float));
    for (size_t a = 0; a < model->attribute_count; a++) {
        ParticleAttribute *own = &model->attributes[a];
        own->values = memory_resize(own->values, room, (size_t)own->width * sizeof(float));
    }
    mesh->role = memory_resize(mesh->role, room, sizeof *mesh->role);
    mesh->next = memory_resize(mesh->next, room, sizeof *mesh->next);
}

uint32_t open_mesh_add(OpenMesh *mesh, Vec3 position, Role role)
{
    Model *model = mesh->model;
    if (model->count == mesh->capacity) {
        make_room(mesh);
    }
    size_t i = model->count++;
    model->position[i] = position;
    model->normal[i] = (Vec3){0, 0, 1};
    model->velocity[i] = (Vec3){0};
    model->height[i] = 0;
    for (size_t a = 0; a < model->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        memset(model->attributes[a].values + i * width, 0, width * sizeof(float));
    }
    mesh->role[i] = (uint8_t)role;
    mesh->next[i] = NO_VERTEX;
    return (uint32_t)i;
}

uint32_t open_mesh_copy(OpenMesh *mesh, uint32_t vertex, Role role)
{
    uint32_t added = open_mesh_add(mesh, (Vec3){0}, role);
    copy_values(mesh->model, added, vertex);
    return added;
}

void open_mesh_mix(OpenMesh *mesh, uint32_t vertex, uint32_t other, float share)
{
    Model *model = mesh->model;
    Vec3 *const arrays[] = {model->position, model->normal, model->velocity};
    for (size_t a = 0; a < COUNT_OF(arrays); a++) {
        Vec3 own = arrays[a][vertex];
        arrays[a][vertex] = vec3_step(own, vec3_sub(arrays[a][other], own), share);
    }
    model->normal[vertex] = vec3_unit(model->normal[vertex], model->normal[other]);
    model->height[vertex] += share * (model->height[other] - model->height[vertex]);
    for (size_t a = 0; a < model->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        float *values = model->attributes[a].values;
        for (size_t k = 0; k < width; k++) {
            values[vertex * width + k] +=
                share * (values[other * width + k] - values[vertex * width + k]);
        }
    }
}

void open_mesh_add_triangle(OpenMesh *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    Model *model = mesh->model;
    if (model->triangle_count == mesh->triangle_capacity) {
        RESERVE(model->triangles, mesh->triangle_capacity, 2 * model->triangle_count + 1);
    }
    memcpy(model->triangles[model->triangle_count++], (uint32_t[]){a, b, c}, sizeof(uint32_t[3]));
}

typedef struct {
    OpenMesh *mesh;
    const bool *is_kept;
    EdgeCutter *cutter;
    const void *context;
    BlockIndex edges; /* numbered as their vertices are, from `first_vertex` on */
    uint32_t first_vertex;
} Cutting;

static uint32_t cut_edge(Cutting *cutting, uint32_t kept, uint32_t lost)
{
    uint32_t known = block_index_find(&cutting->edges, edge_key(kept, lost));
    if (known != ID_MAP_ABSENT) {
        return cutting->first_vertex + known;
    }
    block_index_add(&cutting->edges, edge_key(kept, lost));
    return cutting->cutter(cutting->mesh, cutting->context, kept, lost);
}

static void cut_triangle(Cutting *cutting, const uint32_t corners[3])
{
    uint32_t left[4], leaving = NO_VERTEX, entering = NO_VERTEX;
    size_t count = 0;
    for (size_t k = 0; k < 3; k++) {
        uint32_t from = corners[k], to = corners[(k + 1) % 3];
        if (cutting->is_kept[from]) {
            left[count++] = from;
        }
        if (cutting->is_kept[from] && !cutting->is_kept[to]) {
            left[count++] = leaving = cut_edge(cutting, from, to);
        } else if (!cutting->is_kept[from] && cutting->is_kept[to]) {
            left[count++] = entering = cut_edge(cutting, to, from);
        }
    }
    if (leaving != NO_VERTEX) {
        cutting->mesh->next[leaving] = entering;
    }
    for (size_t k = 2; k < count; k++) {
        open_mesh_add_triangle(cutting->mesh, left[0], left[k - 1], left[k]);
    }
}

void open_mesh_cut(OpenMesh *mesh, size_t first, const bool *is_kept, EdgeCutter *cutter,
                   const void *context)
{
    Model *model = mesh->model;
    size_t count = model->triangle_count - first;
    if (count == 0) {
        return;
    }
    uint32_t(*whole)[3] = memory_copy(model->triangles + first, count, sizeof *whole);
    Cutting cutting = {mesh, is_kept, cutter, context, .first_vertex = (uint32_t)model->count};
    block_index_clear(&cutting.edges);
    model->triangle_count = first;
    for (size_t t = 0; t < count; t++) {
        cut_triangle(&cutting, whole[t]);
    }
    block_index_free(&cutting.edges);
    free(whole);
}

uint32_t *open_mesh_loop(const OpenMesh *mesh, uint32_t start, size_t *count)
{
    *count = 1;
    for (uint32_t vertex = mesh->next[start]; vertex != start; vertex = mesh->next[vertex]) {
        ++*count;
    }
    uint32_t *loop = memory_alloc(*count, sizeof *loop);
    for (size_t k = 0; k < *count; k++) {
        loop[k] = k == 0 ? start : mesh->next[loop[k - 1]];
    }
    return loop;
}
