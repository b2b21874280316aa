#include "solids/primitive_faces.h"

#include "base/memory.h"

/* Around a circle. Each is a multiple of 8, so that a sphere has vertices on its axes. */
enum {
    FEWEST_STEPS = 32,
    MOST_STEPS = 512
};

/* Cells: how far a chord may cut into a circle. */
static const double CHORD_DEPTH = 0.004;
/* How many times as long as it is wide a face of a cylinder's side may be. */
static const double SIDE_STRETCH = 1.5;

/* Returns its vertices, row after row, for the caller to place. It faces along the cross product of
 * a step within a row and a step to the next row. */
static Vec3 *add_grid(SolidFaces *faces, uint32_t across, uint32_t along)
{
    uint32_t first = (uint32_t)faces->vertex_count, row = across + 1;
    faces->vertex_count += (size_t)row * (along + 1);
    faces->vertices = memory_resize(faces->vertices, faces->vertex_count, sizeof(Vec3));
    faces->triangles = memory_resize(
        faces->triangles, faces->triangle_count + 2 * (size_t)across * along, sizeof(Triangle));
    for (uint32_t i = 0; i < across * along; i++) {
        uint32_t low = first + i / across * row + i % across;
        faces->triangles[faces->triangle_count++] = (Triangle){{low, low + 1, low + row + 1}};
        faces->triangles[faces->triangle_count++] = (Triangle){{low, low + row + 1, low + row}};
    }
    return faces->vertices + first;
}

static uint32_t steps_around(float radius)
{
    double steps = M_PI * sqrt(radius / (2 * CHORD_DEPTH));
    return 8 * (uint32_t)ceil(fmin(fmax(steps, FEWEST_STEPS), MOST_STEPS) / 8);
}

/* The side of a cube from -1 to 1 that faces `sign` along an axis. Its cuts are at even angles from
 * the middle. */
static Vec3 *add_cube_side(SolidFaces *faces, int axis, float sign, uint32_t cuts)
{
    Vec3 *vertices = add_grid(faces, cuts, cuts);
    for (uint32_t i = 0; i < (cuts + 1) * (cuts + 1); i++) {
        const uint32_t steps[2] = {i % (cuts + 1), i / (cuts + 1)};
        vertices[i] = vec3_along_axis(axis, sign);
        for (int k = 0; k < 2; k++) {
            float along = (float)tan(M_PI_4 * (2.0 * steps[k] - cuts) / cuts);
            vertices[i] = vec3_add(vertices[i],
                                   vec3_along_axis((axis + 1 + k) % 3, k ? along : sign * along));
        }
    }
    return vertices;
}

static void add_cube(SolidFaces *faces, uint32_t cuts)
{
    for (int side = 0; side < 6; side++) {
        add_cube_side(faces, side / 2, side % 2 ? 1 : -1, cuts);
    }
}

static void stretch(const SolidFaces *faces, Vec3 by)
{
    for (Vec3 *at = faces->vertices; at < faces->vertices + faces->vertex_count; at++) {
        *at = (Vec3){at->x * by.x, at->y * by.y, at->z * by.z};
    }
}

static void add_sphere(SolidFaces *faces, float radius)
{
    add_cube(faces, steps_around(radius) / 4);
    for (Vec3 *at = faces->vertices; at < faces->vertices + faces->vertex_count; at++) {
        *at = vec3_scale(*at, radius / vec3_length(*at));
    }
}

/* One outline is turned about the axis: out along the first end, up the side, and in again. */
static void add_cylinder(SolidFaces *faces, const Solid *cylinder)
{
    const Vec3 axis = cylinder->direction;
    const Vec3 first =
        vec3_unit(vec3_cross(axis, vec3_along_axis((vec3_main_axis(axis) + 1) % 3, 1)), axis);
    const Vec3 second = vec3_cross(axis, first);
    uint32_t steps = steps_around(cylinder->radius);
    double width = 2 * M_PI * cylinder->radius / steps;
    uint32_t bands = (uint32_t)fmin(
        fmax(ceil(2 * cylinder->half_length / (SIDE_STRETCH * width)), 1), MOST_STEPS);
    Vec3 *at = add_grid(faces, steps, bands + 2);
    for (uint32_t ring = 0; ring <= bands + 2; ring++) {
        float share = float_clamp(((float)ring - 1) / (float)bands, 0, 1);
        float radius = ring == 0 || ring == bands + 2 ? 0 : cylinder->radius;
        Vec3 middle = vec3_scale(axis, (2 * share - 1) * cylinder->half_length);
        for (uint32_t step = 0; step <= steps; step++) {
            double angle = 2 * M_PI * (step < steps ? step : 0) / steps;
            *at++ = vec3_step(vec3_step(middle, first, radius * (float)cos(angle)), second,
                              radius * (float)sin(angle));
        }
    }
    /* Half of the triangles at each end have two corners on the axis, and are dropped. */
    mesh_mend(faces->vertices, faces->vertex_count, faces->triangles, &faces->triangle_count,
              (SheetRule){.which = SHEETS_NONE});
}

static void add_wall(SolidFaces *faces, const Solid *wall, const Space *space)
{
    int axis = vec3_main_axis(wall->direction);
    float half[3];
    for (int k = 0; k < 3; k++) {
        double size = wall->obstacle->to[k] - wall->obstacle->from[k];
        half[k] = k == axis ? 0 : (float)(size / 2 / space->cell_size);
    }
    add_cube_side(faces, axis, vec3_along(wall->direction, axis), 1);
    stretch(faces, (Vec3){half[0], half[1], half[2]});
}

SolidFaces primitive_faces_make(const Solid *solid, const Space *space)
{
    SolidFaces faces = {0};
    if (solid->form == FORM_WALL) {
        add_wall(&faces, solid, space);
    } else if (solid->form == FORM_SPHERE) {
        add_sphere(&faces, solid->radius);
    } else if (solid->form == FORM_CYLINDER) {
        add_cylinder(&faces, solid);
    } else {
        add_cube(&faces, 1);
        stretch(&faces, solid->half);
    }
    return faces;
}
