#include "solids/solid.h"

#include "solids/ray_span.h"

static const Vec3 AXES[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

/* `arm` runs from the pivot to the anchor, and `base` is added to the origin; both world units. */
static Placement placement_of(const Pose *pose, const double arm[3], const double base[3],
                              double cell_size)
{
    Placement placement;
    float origin[3];
    for (int k = 0; k < 3; k++) {
        const double *row = pose->rotation[k];
        double turned = row[0] * arm[0] + row[1] * arm[1] + row[2] * arm[2];
        origin[k] = (float)((base[k] + pose->translate[k] + turned) / cell_size);
        placement.axes[k] = (Vec3){(float)pose->rotation[0][k], (float)pose->rotation[1][k],
                                   (float)pose->rotation[2][k]};
    }
    placement.origin = (Vec3){origin[0], origin[1], origin[2]};
    return placement;
}

/* `motion` is NULL unless the mesh's file moves it. */
static void place_solid(Solid *solid, const Space *space, double frame, const MeshMotion *motion)
{
    static const Obstacle STILL = {0};
    const Obstacle *obstacle = solid->obstacle ? solid->obstacle : &STILL;
    double arm[3];
    double base[3];
    for (int k = 0; k < 3; k++) {
        arm[k] = solid->anchor[k] - obstacle->pivot[k];
        base[k] = obstacle->pivot[k] - space->origin[k];
    }
    Pose pose = obstacle_pose(obstacle, frame);
    Pose rate = obstacle_pose_rate(obstacle, frame);
    Pose before = obstacle_pose(obstacle, frame - 1);
    if (motion) {
        rate = obstacle_rate_after(obstacle, &pose, &rate, motion);
        pose = obstacle_pose_after(obstacle, &pose, &motion->now);
        before = obstacle_pose_after(obstacle, &before, &motion->before);
    }
    solid->placement = placement_of(&pose, arm, base, space->cell_size);
    const Vec3 *axes = solid->placement.axes;
    for (int k = 0; k < 3; k++) {
        solid->to_own[k] =
            (Quad){vec3_along(axes[0], k), vec3_along(axes[1], k), vec3_along(axes[2], k), 0};
    }
    solid->before = placement_of(&before, arm, base, space->cell_size);
    solid->rate = placement_of(&rate, arm, (double[3]){0}, space->cell_size);
}

static Vec3 vec3_abs(Vec3 a)
{
    return (Vec3){fabsf(a.x), fabsf(a.y), fabsf(a.z)};
}

static Box own_bounds(const Solid *solid)
{
    if (solid->mesh) {
        return solid->is_absent ? (Box){0} : solid->mesh->posed->tree.boxes.nodes[0].box;
    }
    Vec3 half = vec3_step(vec3_abs(solid->half), (Vec3){1, 1, 1}, solid->radius);
    return (Box){vec3_scale(half, -1), half};
}

Box solid_shape_bounds(const Solid *solid)
{
    Box own = own_bounds(solid);
    Box bounds = box_empty();
    for (int corner = 0; corner < 8; corner++) {
        Vec3 position = {corner & 1 ? own.max.x : own.min.x, corner & 2 ? own.max.y : own.min.y,
                         corner & 4 ? own.max.z : own.min.z};
        position = position_to_cells(&solid->placement, position);
        bounds = box_with(bounds, position);
    }
    return bounds;
}

Status solid_pose(Solid *solid, const Space *space, double frame)
{
    const Vec3 far = {INFINITY, INFINITY, INFINITY};
    const MeshPart *part = solid->mesh ? &solid->mesh->part : NULL;
    bool is_moved = part && part->change == MESH_RIGID;
    MeshMotion motion = {0};
    TRY(part ? solid_mesh_pose(solid->mesh, frame) : STATUS_OK);
    TRY(is_moved ? part->obstacle->source->move(part, frame, &motion) : STATUS_OK);
    place_solid(solid, space, frame, is_moved ? &motion : NULL);
    solid->is_absent = motion.is_hidden || (part && mesh_shape_is_empty(solid->mesh->posed));
    solid->bounds =
        solid_surrounds(solid) ? (Box){vec3_scale(far, -1), far} : solid_shape_bounds(solid);
    solid->bounds = solid->is_absent ? box_empty() : solid->bounds;
    solid->plane.normal = direction_to_cells(&solid->placement, solid->direction);
    solid->plane.offset = vec3_dot(solid->plane.normal, solid->placement.origin);
    return STATUS_OK;
}

/* The distance from the intersection of slabs at right angles, given how far a position lies beyond
 * each along its outward direction. */
static float slabs_distance(const float *beyond, const Vec3 *outward, int count, Vec3 *normal)
{
    int nearest = 0;
    Vec3 offset = {0};
    for (int k = 0; k < count; k++) {
        nearest = beyond[k] > beyond[nearest] ? k : nearest;
        offset = vec3_step(offset, outward[k], float_max(beyond[k], 0));
    }
    *normal = vec3_unit(offset, outward[nearest]);
    return beyond[nearest] > 0 ? vec3_length(offset) : beyond[nearest];
}

static float box_distance(const Solid *box, Vec3 own, Vec3 *normal)
{
    Vec3 beyond = vec3_sub(vec3_abs(own), box->half);
    Vec3 outward[3] = {
        {copysignf(1, own.x), 0, 0}, {0, copysignf(1, own.y), 0}, {0, 0, copysignf(1, own.z)}};
    return slabs_distance((float[]){beyond.x, beyond.y, beyond.z}, outward, 3, normal);
}

static float cylinder_distance(const Solid *cylinder, Vec3 own, Vec3 *normal)
{
    Vec3 axis = cylinder->direction;
    float along = vec3_dot(own, axis);
    Vec3 across = vec3_step(own, axis, -along);
    float beyond[2] = {vec3_length(across) - cylinder->radius,
                       fabsf(along) - cylinder->half_length};
    if (vec3_length(across) <= 1e-5F * fabsf(along) + 1e-12F) {
        across = vec3_cross(axis, AXES[fabsf(axis.x) < 0.5F ? 0 : 1]);
    }
    Vec3 outward[2] = {vec3_unit(across, axis), vec3_scale(axis, copysignf(1, along))};
    return slabs_distance(beyond, outward, 2, normal);
}

static float primitive_distance(const Solid *solid, Vec3 own, Vec3 *normal)
{
    switch (solid->form) {
    case FORM_SPHERE:
        *normal = vec3_unit(own, AXES[1]);
        return vec3_length(own) - solid->radius;
    case FORM_BOX:
        return box_distance(solid, own, normal);
    default:
        return cylinder_distance(solid, own, normal);
    }
}

static inline Quad own_position(const Solid *solid, Vec3 position)
{
    Quad d = quad_of(position) - quad_of(solid->placement.origin);
    return solid->to_own[0] * d[0] + solid->to_own[1] * d[1] + solid->to_own[2] * d[2];
}

/* From the shape's own distance and normal. */
static inline float turn_outward(const Solid *solid, float distance, Vec3 own_normal, float reach,
                                 Vec3 *normal)
{
    float sign = solid->inverted ? -1 : 1;
    if (normal && sign * distance < reach) {
        *normal = vec3_scale(direction_to_cells(&solid->placement, own_normal), sign);
    }
    return sign * distance;
}

float solid_distance(const Solid *solid, Vec3 position, float reach, Vec3 *normal)
{
    Vec3 beyond =
        vec3_max(vec3_sub(solid->bounds.min, position), vec3_sub(position, solid->bounds.max));
    float at_least = float_max(beyond.x, float_max(beyond.y, beyond.z));
    if (at_least > 0 && at_least >= reach) {
        return at_least;
    }
    if (solid->is_absent) {
        return INFINITY;
    }
    Quad own = own_position(solid, position);
    Vec3 own_normal = AXES[1];
    float distance = 0;
    if (!solid->mesh) {
        distance = primitive_distance(solid, quad_vector(own), &own_normal);
    } else if (reach <= FIELD_REACH) {
        distance = distance_field_at(&solid->mesh->posed->field, own, fabsf(reach), &own_normal);
    } else {
        distance =
            mesh_tree_distance(&solid->mesh->posed->tree, quad_vector(own), reach, &own_normal);
    }
    return turn_outward(solid, distance, own_normal, reach, normal);
}

float solid_distance_bound(const Solid *solid, Vec3 position)
{
    if (solid->is_absent) {
        return INFINITY;
    }
    Quad own = own_position(solid, position);
    Vec3 unused;
    float bound = solid->mesh ? distance_field_bound(&solid->mesh->posed->field, own)
                              : primitive_distance(solid, quad_vector(own), &unused);
    return solid->inverted ? -bound : bound;
}

float solid_exact_distance(const Solid *solid, Vec3 position, float reach, Vec3 *normal)
{
    if (!solid->mesh || solid->is_absent) {
        return solid_distance(solid, position, reach, normal);
    }
    Vec3 own_normal = AXES[1];
    float distance = distance_field_exact(&solid->mesh->posed->field, own_position(solid, position),
                                          reach, &own_normal);
    return turn_outward(solid, distance, own_normal, reach, normal);
}

static RaySpan span_of(const Solid *solid, Vec3 from, Vec3 ray)
{
    if (solid->form == FORM_SPHERE) {
        return ray_span_of_round(from, ray, (Vec3){0}, solid->radius);
    }
    if (solid->form == FORM_CYLINDER) {
        return ray_span_overlap(ray_span_of_round(from, ray, solid->direction, solid->radius),
                                ray_span_of_slab(from, ray, solid->direction, solid->half_length));
    }
    return ray_span_overlap(ray_span_overlap(ray_span_of_slab(from, ray, AXES[0], solid->half.x),
                                             ray_span_of_slab(from, ray, AXES[1], solid->half.y)),
                            ray_span_of_slab(from, ray, AXES[2], solid->half.z));
}

float solid_cast(const Solid *solid, Vec3 from, Vec3 ray, float reach, Vec3 *normal)
{
    from = position_to_own(&solid->placement, from);
    ray = direction_to_own(&solid->placement, ray);
    RaySpan span = {.leave = INFINITY};
    if (solid->is_absent) {
        span.enter = INFINITY;
    } else if (solid->mesh) {
        span.enter =
            distance_field_cast(&solid->mesh->posed->field, from, ray, reach, &span.normal);
    } else if (solid->inverted) {
        span.enter = span_of(solid, from, ray).leave;
        primitive_distance(solid, vec3_step(from, ray, float_clamp(span.enter, 0, reach)),
                           &span.normal);
        span.normal = vec3_scale(span.normal, -1);
    } else {
        span = span_of(solid, from, ray);
    }
    *normal = direction_to_cells(&solid->placement, span.normal);
    return span.enter >= 0 && span.enter <= float_min(span.leave, reach) ? span.enter : INFINITY;
}

Vec3 solid_velocity(const Solid *solid, Vec3 position)
{
    Vec3 own = position_to_own(&solid->placement, position);
    Vec3 deforming = solid->mesh ? solid_mesh_velocity(solid->mesh, own) : (Vec3){0};
    return vec3_add(position_to_cells(&solid->rate, own),
                    direction_to_cells(&solid->placement, deforming));
}

Vec3 solid_carry(const Solid *solid, Vec3 position)
{
    if (!solid->moves) {
        return position;
    }
    Vec3 own = position_to_own(&solid->before, position);
    Vec3 deforming = solid->mesh ? solid_mesh_last_step(solid->mesh, own) : (Vec3){0};
    return position_to_cells(&solid->placement, vec3_add(own, deforming));
}
