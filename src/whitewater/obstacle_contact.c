#include "whitewater/obstacle_contact.h"

#include "geometry/axis.h"
#include "solids/barriers.h"
#include "solids/clearance.h"

/* Cells a frame: the fastest that an obstacle is sure to sweep particles along. */
static const float FASTEST_SWEEP = 4;
/* Cells: how far the grid carries a particle's liquid. */
static const float SMEAR = 2.5F;
/* Cells: the most by which a mesh's distance is out (solids/distance_field.h). */
static const float FIELD_ERROR = 0.2F;
/* Cells of a way that one look at the grid covers, and the most looks that are worth taking. */
static const float BALL_WIDTH = 0.7F, MOST_BALLS = 8;

/* Its distance is that of `end`, which is moved back to the obstacle if the way passes into it. */
static Touch meet_obstacle(const Solids *solids, uint32_t which, Vec3 start, Vec3 *end)
{
    Touch touch = {.which = which};
    float sweep = solids_moves(solids, which) ? FASTEST_SWEEP : 0;
    float reach = float_min(vec3_length(vec3_sub(*end, start)) + sweep + FLIGHT_GAP, FIELD_REACH);
    touch.distance = solids_distance(solids, which, *end, reach, &touch.outward);
    if (touch.distance >= reach && reach < FIELD_REACH) {
        return touch;
    }
    start = solids_carry(solids, which, start);
    Vec3 way = vec3_sub(*end, start), outward;
    float length = vec3_length(way);
    float room = solids_distance(solids, which, start, float_min(length, FIELD_REACH), &outward);
    if (room <= 0 || room + touch.distance > length + FLIGHT_GAP || !(length > 0)) {
        return touch;
    }
    way = vec3_scale(way, 1 / length);
    float along = solids_cast(solids, which, start, way, length, &outward);
    if (along <= length) {
        *end = vec3_step(start, way, along);
        return (Touch){0, outward, which};
    }
    return touch;
}

static Touch find_touch(const WhiteScene *scene, Vec3 start, Vec3 *end)
{
    const Solids *solids = scene->solids;
    Touch nearest = {.distance = 0.5F * FLIGHT_GAP, .which = SOLID_NONE};
    float margin = FLIGHT_GAP + (scene->has_moving_solids ? FASTEST_SWEEP : 0);
    SolidWalk walk;
    solids_walk_start(&walk, solids, box_grown(box_with((Box){start, start}, *end), margin));
    while (solids_walk_next(&walk)) {
        Vec3 before = *end;
        Touch touch = meet_obstacle(solids, walk.which, start, end);
        bool has_stopped = vec3_length(vec3_sub(before, *end)) > 0;
        nearest = has_stopped || touch.distance < nearest.distance ? touch : nearest;
    }
    size_t count = 0;
    const uint32_t *walls = solids_walls(solids, &count);
    for (size_t k = 0; k < count && scene->has_moving_solids; k++) {
        Touch touch = {.which = walls[k]};
        touch.distance = solids_distance(solids, walls[k], *end, FLIGHT_GAP, &touch.outward);
        nearest =
            solids_moves(solids, walls[k]) && touch.distance < nearest.distance ? touch : nearest;
    }
    return nearest;
}

/* No more than the distance to the obstacles. Deep blocks are not asked, since it depends on other
 * whitewater whether they are there. */
static float room_at(const LiquidGrid *grid, Vec3 position)
{
    const GridPlace place = grid_place(grid, position);
    if (place.block >= grid->shallow_count) {
        return 0;
    }
    const BlockSolids *solids = &grid->blocks[place.block].solids;
    if (!solids->has_obstacle) {
        return GRID_SOLID_REACH;
    }
    const int x = place.within.x > 0.5F, y = place.within.y > 0.5F, z = place.within.z > 0.5F;
    return solids->clearance[place.node + grid_node(x, y, z)] - FIELD_ERROR -
           vec3_length(vec3_sub(place.within, (Vec3){(float)x, (float)y, (float)z}));
}

/* Whether the grid shows a way to be clear of obstacles that stand still. It is covered with balls,
 * which costs far less than asking the obstacles. */
static bool is_clear(const LiquidGrid *grid, Vec3 start, Vec3 end)
{
    const Vec3 way = vec3_sub(end, start);
    const float length = vec3_length(way);
    if (!(length < MOST_BALLS * BALL_WIDTH && vec3_length(start) < MOST_CELLS)) {
        return false;
    }
    const int balls = 1 + (int)(length / BALL_WIDTH);
    const float share = 1 / (float)balls;
    for (int k = 0; k < balls; k++) {
        if (room_at(grid, vec3_step(start, way, ((float)k + 0.5F) * share)) <
            0.5F * share * length + FLIGHT_GAP) {
            return false;
        }
    }
    return true;
}

void obstacle_contact_find(const WhiteScene *scene, const FlightBatch *batch,
                           FlightContacts *contacts)
{
    for (size_t i = 0; i < FLIGHT_BATCH; i++) {
        contacts->distance[i] = FLIGHT_GAP;
        if (i >= batch->own.count ||
            (batch->clearance[i] >= FLIGHT_GAP && !scene->has_moving_solids)) {
            continue;
        }
        Vec3 position = columns_get(batch->own.position, i);
        Vec3 start = {batch->start[0][i], batch->start[1][i], batch->start[2][i]};
        if (batch->has_moved && !scene->has_moving_solids &&
            is_clear(scene->grid, start, position)) {
            continue;
        }
        Touch touch = batch->has_moved ? find_touch(scene, start, &position)
                                       : solids_touch(scene->solids, position, 0.5F * FLIGHT_GAP);
        if (touch.which == SOLID_NONE) {
            continue;
        }
        Vec3 velocity =
            vec3_scale(solids_velocity(scene->solids, touch.which, position), 1 / scene->dt);
        columns_set(batch->own.position, i, position);
        for (int axis = 0; axis < 3; axis++) {
            contacts->outward[axis][i] = vec3_along(touch.outward, axis);
            contacts->velocity[axis][i] = vec3_along(velocity, axis);
        }
        contacts->distance[i] = touch.distance;
        batch->own.life[i] = touch.distance < -FLIGHT_DEEPEST ? 0 : batch->own.life[i];
    }
}

/* The sight's planes rule out most particles quickly, but beside an edge not all. */
static bool sees_liquid(const WhiteScene *scene, Vec3 position, const Sight *sight,
                        float least_speed)
{
    const Bins *bins = &scene->grid->bins;
    const int own[3] = {bin_cell(position.x) / BIN_CELLS, bin_cell(position.y) / BIN_CELLS,
                        bin_cell(position.z) / BIN_CELLS};
    /* Its own bin comes first, which nearly always settles it. */
    static const int STEPS[3] = {0, -1, 1};
    for (int k = 0; k < 27; k++) {
        uint32_t b = bins_find(bins, own[0] + STEPS[k % 3], own[1] + STEPS[k / 3 % 3],
                               own[2] + STEPS[k / 9]);
        if (b >= bins->occupied) {
            continue;
        }
        const Bin *bin = &bins->items[b];
        Box box = {bin_corner(bin), vec3_step(bin_corner(bin), (Vec3){1, 1, 1}, BIN_CELLS)};
        uint32_t count = box_squared_distance(box, position) < SMEAR * SMEAR ? bin->count : 0;
        if (count > 0 && scene->grid->slots[b].sums >= scene->grid->shallow_sum_count) {
            return true; /* deep liquid, with no obstacle near it */
        }
        for (size_t i = bin->first; count > 0; i++, count--) {
            Vec3 particle = columns_get(scene->grid->position, i), d = vec3_sub(particle, position);
            if (vec3_dot(d, d) < SMEAR * SMEAR && sight_reaches(sight, particle) &&
                !(vec3_length(motion_mover(scene->motion, bins->rows[i]).velocity) < least_speed) &&
                clearance_sees(position, particle, scene->solids)) {
                return true;
            }
        }
    }
    return false;
}

void obstacle_contact_drop_dry(const WhiteScene *scene, const WhitePoints *points, size_t first,
                               unsigned suspects, float least_speed)
{
    Barriers barriers;
    barriers_find(&barriers, scene->solids, points->position, first, suspects, SMEAR,
                  MOST_BARRIERS);
    for (unsigned left = barriers.count ? barriers.has[0] : 0; left; left &= left - 1) {
        size_t k = (size_t)__builtin_ctz(left);
        Sight sight = {0};
        for (; sight.count < barriers.count; sight.count++) {
            sight.planes[sight.count] = barriers_plane(&barriers, sight.count, k);
        }
        if (!sees_liquid(scene, columns_get(points->position, first + k), &sight, least_speed)) {
            points->life[first + k] = 0;
        }
    }
}
