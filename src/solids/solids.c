#include "solids/solids.h"

#include "base/memory.h"
#include "solids/ray_span.h"
#include "solids/solid_mesh.h"

typedef enum {
    FORM_WALL,
    FORM_SPHERE,
    FORM_BOX,
    FORM_CYLINDER,
    FORM_MESH,
} Form;

/* Takes a solid's own coordinates to cells. */
typedef struct {
    Vec3 axes[3], origin;
} Placement;

/* A form about its own origin, with sizes in cells. */
typedef struct {
    Form form;
    const Obstacle *obstacle; /* NULL for the domain's walls */
    double anchor[3];         /* where its origin is at rest, in world units */
    Vec3 direction;           /* a wall's normal or a cylinder's axis */
    Vec3 half;                /* a box's half sizes */
    float radius, half_length;
    SolidMesh *mesh;
    bool inverted;
    Placement placement, rate;
    Box bounds;
    Vec3 normal; /* of a wall as it is posed */
    float offset;
} Solid;

struct Solids {
    const Space *space;
    Solid *items;
    size_t count, capacity;
};

static const Vec3 AXES[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

static Solid *add_solid(Solids *solids, Form form, const Obstacle *obstacle)
{
    RESERVE(solids->items, solids->capacity, solids->count + 1);
    Solid *solid = &solids->items[solids->count++];
    *solid = (Solid){.form = form, .obstacle = obstacle};
    return solid;
}

static void add_walls(Solids *solids, const double min[3], const double max[3],
                      const Obstacle *obstacle)
{
    for (int side = 0; side < 6; side++) {
        int axis = side / 2;
        bool high = side % 2;
        Solid *wall = add_solid(solids, FORM_WALL, obstacle);
        for (int k = 0; k < 3; k++) {
            wall->anchor[k] = (min[k] + max[k]) / 2;
        }
        wall->anchor[axis] = high ? max[axis] : min[axis];
        wall->direction = vec3_scale(AXES[axis], high ? -1 : 1);
    }
}

static void add_primitive(Solids *solids, Form form, const Obstacle *obstacle)
{
    Solid *solid = add_solid(solids, form, obstacle);
    double cell_size = solids->space->cell_size;
    float half[3];
    for (int k = 0; k < 3; k++) {
        solid->anchor[k] = (obstacle->from[k] + obstacle->to[k]) / 2;
        half[k] = (float)((obstacle->to[k] - obstacle->from[k]) / 2 / cell_size);
    }
    solid->half = (Vec3){half[0], half[1], half[2]};
    solid->half_length = vec3_length(solid->half);
    solid->direction = vec3_unit(solid->half, AXES[1]);
    solid->radius = (float)(obstacle->radius / cell_size);
    solid->inverted = obstacle->container;
}

/* The anchor is the position that the obstacle's own move brings to the space's origin, so that the
 * vertices near the liquid are precise however far both are from the world's origin. */
static Status add_mesh(Solids *solids, const Obstacle *obstacle)
{
    Solid *solid = add_solid(solids, FORM_MESH, obstacle);
    solid->inverted = obstacle->container;
    Pose pose = obstacle_pose(obstacle, obstacle->keys.count > 0 ? obstacle->keys.items->frame : 0);
    for (int k = 0; k < 3; k++) {
        solid->anchor[k] = obstacle->pivot[k];
        for (int row = 0; row < 3; row++) {
            double offset = solids->space->origin[row] - obstacle->pivot[row] - pose.translate[row];
            solid->anchor[k] += pose.rotation[row][k] * offset;
        }
    }
    return solid_mesh_open(&solid->mesh, obstacle, solid->anchor, solids->space->cell_size);
}

static Status add_obstacle(Solids *solids, const Obstacle *obstacle)
{
    if (obstacle->shape == SHAPE_MESH) {
        return add_mesh(solids, obstacle);
    }
    if (obstacle->shape == SHAPE_BOX && obstacle->container) {
        add_walls(solids, obstacle->from, obstacle->to, obstacle);
    } else if (obstacle->shape == SHAPE_BOX) {
        add_primitive(solids, FORM_BOX, obstacle);
    } else if (obstacle->shape == SHAPE_SPHERE) {
        add_primitive(solids, FORM_SPHERE, obstacle);
    } else {
        add_primitive(solids, FORM_CYLINDER, obstacle);
    }
    return STATUS_OK;
}

Status solids_open(Solids **solids, const Domain *domain, const ObstacleList *obstacles,
                   const Space *space)
{
    *solids = NULL;
    Solids *opened = memory_zeroed(1, sizeof *opened);
    opened->space = space;
    if (domain && domain->given) {
        add_walls(opened, domain->min, domain->max, NULL);
    }
    for (size_t i = 0; obstacles && i < obstacles->count; i++) {
        Status status = add_obstacle(opened, &obstacles->items[i]);
        if (status != STATUS_OK) {
            solids_free(opened);
            return status;
        }
    }
    *solids = opened;
    return STATUS_OK;
}

void solids_free(Solids *solids)
{
    if (!solids) {
        return;
    }
    for (size_t i = 0; i < solids->count; i++) {
        solid_mesh_free(solids->items[i].mesh);
    }
    free(solids->items);
    free(solids);
}

static Vec3 direction_to_cells(const Placement *placement, Vec3 own)
{
    Vec3 sum = vec3_scale(placement->axes[0], own.x);
    return vec3_step(vec3_step(sum, placement->axes[1], own.y), placement->axes[2], own.z);
}

static Vec3 position_to_cells(const Placement *placement, Vec3 own)
{
    return vec3_add(placement->origin, direction_to_cells(placement, own));
}

static Vec3 position_to_own(const Placement *placement, Vec3 position)
{
    Vec3 offset = vec3_sub(position, placement->origin);
    return (Vec3){vec3_dot(offset, placement->axes[0]), vec3_dot(offset, placement->axes[1]),
                  vec3_dot(offset, placement->axes[2])};
}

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

static void place_solid(Solid *solid, const Space *space, double frame)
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
    solid->placement = placement_of(&pose, arm, base, space->cell_size);
    solid->rate = placement_of(&rate, arm, (double[3]){0}, space->cell_size);
}

static bool surrounds(const Solid *solid)
{
    return solid->form == FORM_WALL || solid->inverted;
}

static Vec3 vec3_abs(Vec3 a)
{
    return (Vec3){fabsf(a.x), fabsf(a.y), fabsf(a.z)};
}

static Box own_bounds(const Solid *solid)
{
    if (solid->mesh) {
        return solid_mesh_bounds(solid->mesh);
    }
    Vec3 half = vec3_step(vec3_abs(solid->half), (Vec3){1, 1, 1}, solid->radius);
    return (Box){vec3_scale(half, -1), half};
}

static Box posed_bounds(const Solid *solid)
{
    const Vec3 far = {INFINITY, INFINITY, INFINITY};
    if (surrounds(solid)) {
        return (Box){vec3_scale(far, -1), far};
    }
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

Status solids_pose(Solids *solids, double frame)
{
    for (size_t i = 0; i < solids->count; i++) {
        Solid *solid = &solids->items[i];
        if (solid->mesh) {
            TRY(solid_mesh_pose(solid->mesh, frame));
        }
        place_solid(solid, solids->space, frame);
        solid->bounds = posed_bounds(solid);
        solid->normal = direction_to_cells(&solid->placement, solid->direction);
        solid->offset = vec3_dot(solid->normal, solid->placement.origin);
    }
    return STATUS_OK;
}

size_t solids_count(const Solids *solids)
{
    return solids->count;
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

static float own_distance(const Solid *solid, Vec3 own, float reach, Vec3 *normal)
{
    if (solid->mesh) {
        return solid_mesh_distance(solid->mesh, own, reach, normal);
    }
    float sign = solid->inverted ? -1 : 1;
    float distance = sign * primitive_distance(solid, own, normal);
    *normal = vec3_scale(*normal, sign);
    return distance;
}

static float shape_distance(const Solid *solid, Vec3 position, float reach, Vec3 *normal)
{
    Vec3 beyond =
        vec3_max(vec3_sub(solid->bounds.min, position), vec3_sub(position, solid->bounds.max));
    float at_least = float_max(beyond.x, float_max(beyond.y, beyond.z));
    if (at_least > 0 && at_least >= reach) {
        return at_least;
    }
    Vec3 own_normal = {0};
    float distance =
        own_distance(solid, position_to_own(&solid->placement, position), reach, &own_normal);
    if (distance < reach && normal) {
        *normal = direction_to_cells(&solid->placement, own_normal);
    }
    return distance;
}

static inline float distance_to(const Solid *solid, Vec3 position, float reach, Vec3 *normal)
{
    if (solid->form != FORM_WALL) {
        return shape_distance(solid, position, reach, normal);
    }
    float distance = vec3_dot(solid->normal, position) - solid->offset;
    if (normal && distance < reach) {
        *normal = solid->normal;
    }
    return distance;
}

float solids_distance(const Solids *solids, size_t which, Vec3 position, float reach, Vec3 *normal)
{
    return distance_to(&solids->items[which], position, reach, normal);
}

float solids_nearest(const Solids *solids, Vec3 position, float reach, Vec3 *normal)
{
    for (size_t i = 0; i < solids->count; i++) {
        reach = float_min(distance_to(&solids->items[i], position, reach, normal), reach);
    }
    return reach;
}

bool solids_holds(const Solids *solids, size_t which, Vec3 position)
{
    const Solid *solid = &solids->items[which];
    if (solid->mesh) {
        return solid_mesh_holds(solid->mesh, position_to_own(&solid->placement, position));
    }
    return distance_to(solid, position, 1, NULL) <= 0;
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

float solids_cast(const Solids *solids, size_t which, Vec3 from, Vec3 ray, float reach,
                  Vec3 *normal)
{
    const Solid *solid = &solids->items[which];
    const Vec3 *axes = solid->placement.axes;
    from = position_to_own(&solid->placement, from);
    ray = (Vec3){vec3_dot(ray, axes[0]), vec3_dot(ray, axes[1]), vec3_dot(ray, axes[2])};
    RaySpan span = {.leave = INFINITY};
    if (solid->mesh) {
        span.enter = solid_mesh_cast(solid->mesh, from, ray, reach, &span.normal);
    } else {
        span = span_of(solid, from, ray);
    }
    *normal = direction_to_cells(&solid->placement, span.normal);
    return span.enter >= 0 && span.enter <= float_min(span.leave, reach) ? span.enter : INFINITY;
}

bool solids_plane(const Solids *solids, size_t which, Vec3 *normal, float *offset)
{
    *normal = solids->items[which].normal;
    *offset = solids->items[which].offset;
    return solids->items[which].form == FORM_WALL;
}

Vec3 solids_velocity(const Solids *solids, size_t which, Vec3 position)
{
    const Solid *solid = &solids->items[which];
    Vec3 own = position_to_own(&solid->placement, position);
    Vec3 deforming = solid->mesh ? solid_mesh_velocity(solid->mesh, own) : (Vec3){0};
    return vec3_add(position_to_cells(&solid->rate, own),
                    direction_to_cells(&solid->placement, deforming));
}

bool solids_moves(const Solids *solids, size_t which)
{
    const Solid *solid = &solids->items[which];
    return (solid->obstacle && solid->obstacle->keys.count > 1) ||
           (solid->mesh && solid_mesh_deforms(solid->mesh));
}

bool solids_surrounds(const Solids *solids, size_t which)
{
    return surrounds(&solids->items[which]);
}

Box solids_bounds(const Solids *solids, size_t which)
{
    return solids->items[which].bounds;
}
