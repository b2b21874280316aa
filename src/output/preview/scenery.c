#include "output/preview/scenery.h"

enum {
    MOST_STEPS = 96
};

static const float TOUCHING = 0.01F; /* cells */
static const float WATER_INDEX = 1.33F;
/* Real water reflects 2% head on. More makes ripples easier to judge. */
static const float HEAD_ON_REFLECTANCE = 0.05F;

static const Vec3 BACKDROP = {0.80F, 0.83F, 0.86F};
static const Vec3 HORIZON = {1.3F, 1.9F, 2.4F};
static const Vec3 ZENITH = {0.25F, 0.50F, 1.0F};
static const Vec3 TANK = {0.78F, 0.78F, 0.76F};
static const Vec3 OBSTACLE = {0.62F, 0.45F, 0.32F};
static const Vec3 DEEP_WATER = {0.005F, 0.085F, 0.19F};
static const Vec3 CLARITY = {0.07F, 0.30F, 0.40F};  /* the most light that water lets through */
static const Vec3 ABSORPTION = {0.9F, 0.3F, 0.22F}; /* over the length of a tile */

static Vec3 mix(Vec3 a, Vec3 b, float share)
{
    return vec3_step(a, vec3_sub(b, a), share);
}

static float fifth_power(float value)
{
    return value * value * value * value * value;
}

void scenery_light(Scenery *scenery, const Camera *camera)
{
    Vec3 up = scenery->up;
    Vec3 ahead = vec3_cross(up, camera->right);
    scenery->sun = vec3_unit(vec3_step(vec3_step(up, camera->right, -0.9F), ahead, -0.15F), up);
    scenery->glint = vec3_unit(vec3_step(vec3_step(ahead, camera->right, -0.6F), up, 1.2F), up);
}

static Vec3 lit(const Scenery *scenery, Vec3 colour, Vec3 normal)
{
    return vec3_scale(colour, 0.72F + 0.28F * vec3_dot(normal, scenery->sun));
}

Vec3 scenery_paint(const Scenery *scenery, Vec3 paint, Vec3 normal)
{
    return vec3_scale(paint, 0.65F + 0.35F * vec3_dot(normal, scenery->sun));
}

typedef struct {
    float enter, leave;              /* enter > leave if the ray misses */
    Vec3 enter_normal, leave_normal; /* both face the ray's start */
} Crossing;

static void cross_slab(Crossing *crossing, Vec3 axis, Box box, Vec3 from, Vec3 ray)
{
    float speed = vec3_dot(ray, axis);
    speed = copysignf(float_max(fabsf(speed), 1e-12F), speed);
    float low = vec3_dot(vec3_sub(box.min, from), axis) / speed;
    float high = vec3_dot(vec3_sub(box.max, from), axis) / speed;
    Vec3 facing = vec3_scale(axis, speed > 0 ? -1 : 1);
    if (float_min(low, high) > crossing->enter) {
        crossing->enter = float_min(low, high);
        crossing->enter_normal = facing;
    }
    if (float_max(low, high) < crossing->leave) {
        crossing->leave = float_max(low, high);
        crossing->leave_normal = facing;
    }
}

static Crossing cross_box(Box box, Vec3 from, Vec3 ray)
{
    Crossing crossing = {.leave = INFINITY, .enter_normal = vec3_scale(ray, -1)};
    cross_slab(&crossing, (Vec3){1, 0, 0}, box, from, ray);
    cross_slab(&crossing, (Vec3){0, 1, 0}, box, from, ray);
    cross_slab(&crossing, (Vec3){0, 0, 1}, box, from, ray);
    return crossing;
}

/* 1 on the joints between tiles, falling to 0 beside them. `along` is in tiles. */
static float joint(float along, float normal)
{
    return normal != 0 ? 0 : smoothstep(fabsf(along - floorf(along) - 0.5F), 0.44F, 0.49F);
}

static Vec3 tiled(const Scenery *scenery, Vec3 position, Vec3 normal, float contrast)
{
    Vec3 tiles = vec3_scale(vec3_sub(position, scenery->tank.min), 1 / scenery->tile);
    float line = float_max(joint(tiles.x, normal.x),
                           float_max(joint(tiles.y, normal.y), joint(tiles.z, normal.z)));
    return vec3_scale(lit(scenery, TANK, normal), 1 - contrast * line);
}

static Sightline trace_tank(const Scenery *scenery, Vec3 from, Vec3 ray)
{
    Crossing tank = cross_box(scenery->tank, from, ray);
    if (tank.enter > tank.leave) {
        return (Sightline){.enter = INFINITY, .end = INFINITY, .colour = BACKDROP};
    }
    Vec3 colour = tiled(scenery, vec3_step(from, ray, tank.leave), tank.leave_normal, 0.2F);
    return (Sightline){tank.enter, tank.enter_normal, tank.leave, colour};
}

/* The ground hides nothing, since liquid may fall below it. */
static Sightline trace_open_ground(const Scenery *scenery, Vec3 from, Vec3 ray)
{
    Sightline line = {.wall = vec3_scale(ray, -1), .end = INFINITY, .colour = BACKDROP};
    float fall = -vec3_dot(ray, scenery->up);
    float height = vec3_dot(from, scenery->up) - scenery->ground;
    if (fall > 1e-3F && height > 0) {
        Vec3 ground = tiled(scenery, vec3_step(from, ray, height / fall), scenery->up, 0.2F);
        line.colour = mix(BACKDROP, ground, smoothstep(fall, 0.05F, 0.5F));
    }
    return line;
}

/* Sphere tracing (Hart 1996). Where the tank cuts through an obstacle, the cut is drawn. */
static void trace_obstacle(const Scenery *scenery, size_t which, Vec3 from, Vec3 ray,
                           Sightline *line)
{
    Crossing bounds = cross_box(solids_bounds(scenery->solids, which), from, ray);
    float along = float_max(bounds.enter, line->enter);
    float end = float_min(bounds.leave + TOUCHING, line->end);
    for (int step = 0; step < MOST_STEPS && along < end; step++) {
        Vec3 normal = scenery->up;
        float gap =
            solids_distance(scenery->solids, which, vec3_step(from, ray, along), INFINITY, &normal);
        if (gap < TOUCHING) {
            line->end = along;
            line->colour = scenery_paint(scenery, OBSTACLE, gap < -TOUCHING ? line->wall : normal);
            return;
        }
        along += gap;
    }
}

Sightline scenery_trace(const Scenery *scenery, Vec3 from, Vec3 ray)
{
    Sightline line =
        scenery->has_tank ? trace_tank(scenery, from, ray) : trace_open_ground(scenery, from, ray);
    for (size_t i = 0; i < solids_count(scenery->solids); i++) {
        if (!solids_surrounds(scenery->solids, i)) {
            trace_obstacle(scenery, i, from, ray, &line);
        }
    }
    return line;
}

static Vec3 sky(const Scenery *scenery, Vec3 ray)
{
    float rise = vec3_dot(ray, scenery->up);
    Vec3 light = mix(HORIZON, ZENITH, smoothstep(rise, 0, 0.85F));
    light = mix(vec3_scale(ZENITH, 0.4F), light, smoothstep(rise, -0.25F, 0.05F));
    float nearness = vec3_dot(ray, scenery->glint);
    float glow = 2.5F * smoothstep(nearness, 0.86F, 1) + 9 * smoothstep(nearness, 0.985F, 0.999F);
    return vec3_step(light, (Vec3){1, 0.97F, 0.9F}, glow);
}

/* What is left of `behind` after a length of water, with the water's own colour. */
static Vec3 through_water(const Scenery *scenery, Vec3 behind, float length, float daylight)
{
    float tiles = float_min(length / scenery->tile, 6);
    Vec3 kept = {CLARITY.x * expf(-ABSORPTION.x * tiles), CLARITY.y * expf(-ABSORPTION.y * tiles),
                 CLARITY.z * expf(-ABSORPTION.z * tiles)};
    Vec3 passed = {behind.x * kept.x, behind.y * kept.y, behind.z * kept.z};
    return vec3_scale(vec3_add(passed, DEEP_WATER), daylight);
}

Vec3 scenery_water(const Scenery *scenery, Vec3 position, Vec3 normal, Vec3 ray)
{
    float facing = float_clamp(-vec3_dot(ray, normal), 0, 1);
    float ratio = 1 / WATER_INDEX;
    float bend = ratio * facing - sqrtf(1 - ratio * ratio * (1 - facing * facing));
    Vec3 refracted = vec3_unit(vec3_step(vec3_scale(ray, ratio), normal, bend), ray);
    Sightline below = scenery_trace(scenery, position, refracted);
    float sunlit = vec3_dot(normal, scenery->sun);
    float daylight = 0.55F + 0.2F * sunlit + 0.9F * smoothstep(sunlit, 0.3F, 1.15F);
    Vec3 body = through_water(scenery, below.colour, below.end, daylight);
    /* Schlick's approximation of the Fresnel term. */
    float fresnel = HEAD_ON_REFLECTANCE + (0.7F - HEAD_ON_REFLECTANCE) * fifth_power(1 - facing);
    return mix(body, sky(scenery, vec3_step(ray, normal, 2 * facing)), fresnel);
}

Vec3 scenery_water_body(const Scenery *scenery, const Sightline *line, Vec3 from, Vec3 ray)
{
    float height = vec3_dot(vec3_step(from, ray, line->enter), scenery->up) - scenery->ground;
    float daylight = 0.7F + 0.15F * vec3_dot(line->wall, scenery->sun) +
                     0.15F * smoothstep(height, 0, 4 * scenery->tile);
    return through_water(scenery, line->colour, line->end - line->enter, daylight);
}
