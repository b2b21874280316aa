#include "solids/solids.h"

#include <string.h>

#include "base/memory.h"
#include "solids/distance_kernels.h"
#include "solids/solid.h"

enum {
    OBSTACLES_A_LEAF = 4
};

/* Cells: the furthest that a box of the tree reaches, so that a container's has a middle. */
static const float FURTHEST = 1e9F;

/* The obstacles that stand still, or those that move. */
enum {
    STILL,
    MOVING,
    GROUPS
};

typedef struct {
    const Solid *items;
    uint32_t *order; /* their numbers, by their places in the tree */
    BoxTree tree;
} Group;

struct Solids {
    const Space *space;
    int up;
    Solid *items;
    size_t count, capacity;
    uint32_t *walls;
    size_t wall_count, cut_count; /* the cuts are the last of the walls, and of the items */
    Group groups[GROUPS];
    bool is_posed;
};

static const Vec3 AXES[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

static Solid *add_solid(Solids *solids, Form form, const Obstacle *obstacle)
{
    RESERVE(solids->items, solids->capacity, solids->count + 1);
    Solid *solid = &solids->items[solids->count++];
    *solid =
        (Solid){.form = form, .obstacle = obstacle, .moves = obstacle && obstacle->keys.count > 1};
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
        wall->radius = (float)(hypot(hypot(max[0] - min[0], max[1] - min[1]), max[2] - min[2]) /
                               (2 * solids->space->cell_size));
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

static SheetRule sheet_rule(const Obstacle *obstacle, const Pose *pose, int up)
{
    if (up == 0 || obstacle->container) {
        return (SheetRule){.which = SHEETS_NONE};
    }
    const double *row = pose->rotation[abs(up) - 1];
    Vec3 own = vec3_of(row);
    return (SheetRule){obstacle->sheets, vec3_scale(own, up > 0 ? 1 : -1)};
}

/* The anchor is the position that the obstacle's own move brings to the space's origin, so that the
 * vertices near the liquid are precise however far both are from the world's origin. */
static Status add_part(Solids *solids, const MeshPart *part)
{
    const Obstacle *obstacle = part->obstacle;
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
    ShapeRecipe recipe = {.cell_size = solids->space->cell_size,
                          .sheets = sheet_rule(obstacle, &pose, solids->up)};
    memcpy(recipe.anchor, solid->anchor, sizeof recipe.anchor);
    TRY(solid_mesh_open(&solid->mesh, part, &recipe));
    solid->moves |= part->change != MESH_STILL;
    return STATUS_OK;
}

static Status add_mesh(Solids *solids, const Obstacle *obstacle, World world)
{
    MeshPart *parts = NULL;
    size_t count = 0;
    Status status = obstacle->source->list(obstacle, world, &parts, &count);
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = add_part(solids, &parts[i]);
    }
    free(parts);
    return status;
}

static Status add_obstacle(Solids *solids, const Obstacle *obstacle, World world)
{
    if (obstacle->shape == SHAPE_MESH) {
        return add_mesh(solids, obstacle, world);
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
                   const Space *space, int up)
{
    return solids_open_in(solids, domain, obstacles, space, (World){.up = up});
}

Status solids_open_in(Solids **solids, const Domain *domain, const ObstacleList *obstacles,
                      const Space *space, World world)
{
    *solids = NULL;
    Solids *opened = memory_zeroed(1, sizeof *opened);
    opened->space = space;
    opened->up = world.are_regions ? 0 : world.up;
    if (domain && domain->given) {
        add_walls(opened, domain->min, domain->max, NULL);
    }
    for (size_t i = 0; obstacles && i < obstacles->count; i++) {
        Status status = add_obstacle(opened, &obstacles->items[i], world);
        if (status != STATUS_OK) {
            solids_free(opened);
            return status;
        }
    }
    RESERVE(opened->items, opened->capacity, opened->count + SOLIDS_MOST_CUTS);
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
    free(solids->walls);
    for (Group *group = solids->groups; group < solids->groups + GROUPS; group++) {
        free(group->order);
        free(group->tree.nodes);
    }
    free(solids);
}

static Box bounds_at(const void *context, size_t place)
{
    const Group *group = context;
    return box_common(group->items[group->order[place]].bounds, box_grown((Box){0}, FURTHEST));
}

/* The tree depends on the frame alone, since its order settles ties between obstacles. */
static void build_group(Solids *solids, bool moves)
{
    Group *group = &solids->groups[moves ? MOVING : STILL];
    uint32_t *members = memory_alloc(solids->count, sizeof *members);
    Vec3 *middles = memory_alloc(solids->count, sizeof *middles);
    size_t count = 0;
    for (uint32_t i = 0; i < solids->count; i++) {
        if (solids->items[i].form != FORM_WALL && solids->items[i].moves == moves) {
            middles[count] = box_middle(solid_shape_bounds(&solids->items[i]));
            members[count++] = i;
        }
    }
    if (count > 0) {
        group->items = solids->items;
        group->order = memory_resize(group->order, count, sizeof *group->order);
        box_tree_build(&group->tree, middles, count, OBSTACLES_A_LEAF, group->order);
        for (size_t place = 0; place < count; place++) {
            group->order[place] = members[group->order[place]];
        }
        box_tree_set_boxes(&group->tree, bounds_at, group);
    }
    free(middles);
    free(members);
}

static void list_walls(Solids *solids)
{
    solids->walls = memory_alloc(solids->count + SOLIDS_MOST_CUTS, sizeof *solids->walls);
    for (uint32_t i = 0; i < solids->count; i++) {
        if (solids->items[i].form == FORM_WALL) {
            solids->walls[solids->wall_count++] = i;
        }
    }
}

Status solids_pose(Solids *solids, double frame)
{
    solids->count -= solids->cut_count;
    solids->wall_count -= solids->cut_count;
    solids->cut_count = 0;
    for (Solid *solid = solids->items; solid < solids->items + solids->count; solid++) {
        TRY(solid->moves || !solids->is_posed ? solid_pose(solid, solids->space, frame)
                                              : STATUS_OK);
    }
    if (!solids->is_posed) {
        list_walls(solids);
        build_group(solids, false);
    }
    build_group(solids, true);
    solids->is_posed = true;
    return STATUS_OK;
}

void solids_cut(Solids *solids, const Plane *planes, size_t count)
{
    for (size_t k = 0; k < count && solids->cut_count < SOLIDS_MOST_CUTS;
         k++, solids->cut_count++) {
        solids->walls[solids->wall_count++] = (uint32_t)solids->count;
        solids->items[solids->count++] = (Solid){.form = FORM_WALL,
                                                 .plane = planes[k],
                                                 .bounds = box_grown((Box){.min.x = 0}, INFINITY)};
    }
}

size_t solids_count(const Solids *solids)
{
    return solids->count;
}

const Solid *solids_item(const Solids *solids, size_t which)
{
    return &solids->items[which];
}

Vec3 solids_up(const Solids *solids)
{
    return solids->up ? vec3_scale(AXES[abs(solids->up) - 1], solids->up > 0 ? 1 : -1) : (Vec3){0};
}

bool solids_has_obstacles(const Solids *solids)
{
    return solids && solids->groups[STILL].tree.count + solids->groups[MOVING].tree.count > 0;
}

const uint32_t *solids_walls(const Solids *solids, size_t *count)
{
    *count = solids ? solids->wall_count : 0;
    return solids ? solids->walls : NULL;
}

static inline void walk_group(SolidWalk *walk, uint32_t group)
{
    walk->group = group;
    walk->place = walk->end = walk->stack[0] = 0;
    walk->depth = walk->solids && walk->solids->groups[group].tree.count > 0;
}

void solids_walk_start(SolidWalk *walk, const Solids *solids, Box box)
{
    walk->solids = solids;
    walk->box = box;
    walk_group(walk, STILL);
}

static inline __attribute__((always_inline)) bool walk_next(SolidWalk *walk)
{
    for (;;) {
        while (walk->place < walk->end) {
            walk->which = walk->solids->groups[walk->group].order[walk->place++];
            if (boxes_meet(walk->solids->items[walk->which].bounds, walk->box)) {
                return true;
            }
        }
        if (walk->depth == 0 && walk->group == STILL) {
            walk_group(walk, MOVING);
        }
        if (walk->depth == 0) {
            return false;
        }
        const BoxNode *node =
            &walk->solids->groups[walk->group].tree.nodes[walk->stack[--walk->depth]];
        if (!boxes_meet(node->box, walk->box)) {
            continue;
        }
        walk->place = node->first;
        walk->end = node->first + node->count;
        if (node->count == 0) {
            walk->stack[walk->depth++] = node->first + 1;
            walk->stack[walk->depth++] = node->first;
        }
    }
}

bool solids_walk_next(SolidWalk *walk)
{
    return walk_next(walk);
}

bool solids_are_still_in(const Solids *solids, Box box)
{
    SolidWalk walk;
    solids_walk_start(&walk, solids, box);
    walk_group(&walk, MOVING);
    return !walk_next(&walk);
}

static inline void walk_around(SolidWalk *walk, const Solids *solids, Vec3 position, float reach)
{
    solids_walk_start(walk, solids, box_grown((Box){position, position}, float_max(reach, 0)));
}

static inline float wall_distance(const Solid *wall, Vec3 position, float reach, Vec3 *normal)
{
    float distance = plane_distance(wall->plane, position);
    if (normal && distance < reach) {
        *normal = wall->plane.normal;
    }
    return distance;
}

float solids_distance(const Solids *solids, size_t which, Vec3 position, float reach, Vec3 *normal)
{
    const Solid *solid = &solids->items[which];
    return (solid->form == FORM_WALL ? wall_distance : solid_distance)(solid, position, reach,
                                                                       normal);
}

float solids_exact_distance(const Solids *solids, size_t which, Vec3 position, float reach,
                            Vec3 *normal)
{
    const Solid *solid = &solids->items[which];
    return (solid->form == FORM_WALL ? wall_distance : solid_exact_distance)(solid, position, reach,
                                                                             normal);
}

Vec3 solids_smooth_normal(const Solids *solids, size_t which, Vec3 position, float reach,
                          Vec3 outward, ShadedTriangle *last)
{
    const Solid *solid = &solids->items[which];
    if (!solid->mesh || solid->is_absent) {
        return outward;
    }
    const Placement *placement = &solid->placement;
    Vec3 own = mesh_smooth_normal(&solid->mesh->posed->field, position_to_own(placement, position),
                                  reach, direction_to_own(placement, outward), last);
    return direction_to_cells(placement, own);
}

Touch solids_touch(const Solids *solids, Vec3 position, float reach)
{
    Touch touch = {.distance = reach, .which = SOLID_NONE};
    SolidWalk walk;
    for (walk_around(&walk, solids, position, reach); walk_next(&walk);) {
        Vec3 outward;
        float distance = solid_distance(&solids->items[walk.which], position,
                                        touch.distance > 0 ? touch.distance : reach, &outward);
        if (distance < touch.distance) {
            touch = (Touch){distance, outward, walk.which};
        }
    }
    return touch;
}

float solids_nearest(const Solids *solids, Vec3 position, float reach, Vec3 *normal)
{
    if (solids_has_obstacles(solids)) {
        Touch touch = solids_touch(solids, position, reach);
        if (normal && touch.which != SOLID_NONE) {
            *normal = touch.outward;
        }
        reach = touch.distance;
    }
    for (size_t k = 0; k < solids->wall_count; k++) {
        reach = float_min(wall_distance(&solids->items[solids->walls[k]], position, reach, normal),
                          reach);
    }
    return reach;
}

float solids_obstacle_bound(const Solids *solids, Vec3 position, float reach)
{
    SolidWalk walk;
    for (walk_around(&walk, solids, position, reach); walk_next(&walk);) {
        reach = float_min(solid_distance_bound(&solids->items[walk.which], position), reach);
    }
    return reach;
}

static void touch_one_by_one(const Solid *solid, const Places *places, unsigned wanted, float reach,
                             Touches *touches)
{
    for (; wanted; wanted &= wanted - 1) {
        size_t k = (size_t)__builtin_ctz(wanted);
        Vec3 outward;
        float distance =
            solid_distance(solid, rows_get(places->xyz, k),
                           touches->distance[k] > 0 ? touches->distance[k] : reach, &outward);
        if (distance < touches->distance[k]) {
            touches->distance[k] = distance;
            rows_set(touches->outward, k, outward);
            touches->found |= 1U << k;
        }
    }
}

void solids_touch_tile(const Solids *solids, const Places *places, unsigned wanted, float reach,
                       Touches *touches)
{
    const DistanceKernels *kernels = KERNELS_PICK(distance_kernels);
    Box box;
    wanted = kernels->begin(places, wanted, reach, touches, &box);
    SolidWalk walk;
    for (solids_walk_start(&walk, solids, box_grown(box, reach)); wanted && walk_next(&walk);) {
        const Solid *solid = &solids->items[walk.which];
        if (solid_distance_bound(solid, box_middle(box)) >= reach + box_radius(box)) {
            continue;
        }
        unsigned left = wanted;
        if (solid->mesh && !solid->is_absent && reach <= FIELD_REACH) {
            PosedField posed = {&solid->mesh->posed->field, &solid->placement,
                                solid->inverted ? -1 : 1};
            left = kernels->sample(&posed, places, wanted, reach, touches);
        }
        touch_one_by_one(solid, places, left, reach, touches);
    }
}

float solids_cast(const Solids *solids, size_t which, Vec3 from, Vec3 ray, float reach,
                  Vec3 *normal)
{
    return solid_cast(&solids->items[which], from, ray, reach, normal);
}

Touch solids_first_met(const Solids *solids, Vec3 from, Vec3 to)
{
    Vec3 way = vec3_sub(to, from), ray = vec3_unit(way, AXES[1]);
    Touch met = {.distance = vec3_length(way), .which = SOLID_NONE};
    SolidWalk walk;
    for (solids_walk_start(&walk, solids, box_with((Box){from, from}, to)); walk_next(&walk);) {
        Vec3 outward;
        float distance = solid_cast(&solids->items[walk.which], from, ray, met.distance, &outward);
        if (distance <= met.distance) {
            met = (Touch){distance, outward, walk.which};
        }
    }
    return met;
}

bool solids_plane(const Solids *solids, size_t which, Plane *plane)
{
    *plane = solids->items[which].plane;
    return solids->items[which].form == FORM_WALL;
}

Vec3 solids_velocity(const Solids *solids, size_t which, Vec3 position)
{
    return solid_velocity(&solids->items[which], position);
}

Vec3 solids_carry(const Solids *solids, size_t which, Vec3 position)
{
    return solid_carry(&solids->items[which], position);
}

float solids_margin(const Solids *solids, size_t which)
{
    const Obstacle *obstacle = solids->items[which].obstacle;
    return obstacle ? (float)obstacle->margin : 0;
}

bool solids_moves(const Solids *solids, size_t which)
{
    return solids->items[which].moves;
}

bool solids_any_moves(const Solids *solids)
{
    bool moves = false;
    for (size_t i = 0; solids && i < solids_count(solids); i++) {
        moves |= solids->items[i].moves;
    }
    return moves;
}

bool solids_surrounds(const Solids *solids, size_t which)
{
    return solid_surrounds(&solids->items[which]);
}

Box solids_bounds(const Solids *solids, size_t which)
{
    return solids->items[which].bounds;
}

Box solids_shape_bounds(const Solids *solids)
{
    Box bounds = box_empty();
    for (const Solid *solid = solids->items; solid < solids->items + solids->count; solid++) {
        if (solid->form != FORM_WALL) {
            bounds = box_union(bounds, solid_shape_bounds(solid));
        } else if (solid->obstacle) {
            /* However the box is turned, its corners are this near to the middle of any side. */
            bounds =
                box_union(bounds, box_grown((Box){solid->placement.origin, solid->placement.origin},
                                            solid->radius));
        }
    }
    return bounds;
}

size_t solids_triangles(const Solids *solids, bool deforming)
{
    size_t count = 0;
    for (const Solid *solid = solids->items; solid < solids->items + solids->count; solid++) {
        if (solid->mesh && (solid->mesh->part.change == MESH_DEFORMS) == deforming) {
            count += solid->mesh->posed->tree.triangle_count;
        }
    }
    return count;
}
