/* Tanks of random liquid, from calm to froth, among random obstacles, are cut and joined to seas.
 */
#include "base/disjoint_sets.h"
#include "base/random.h"
#include "mesher/top.h"
#include "ocean/open_mesh.h"
#include "ocean/sea_mesh.h"
#include "search/block_index.h"
#include "support/meshes.h"
#include "support/unit.h"

enum {
    SIDE = 20, /* nodes of the lattice, which lie a unit apart */
    HEIGHT = 10,
    BALLS = 4
};

#define LEVEL 4.3

typedef struct {
    uint64_t seed;
    float froth; /* how far the surface is thrown about */
    Vec3 balls[BALLS];
    float radius;
    Solids *solids; /* any wall is number 0, and any obstacle the last */
} Tank;

static Vec3 node_position(int node)
{
    int x = node % SIDE, y = node / SIDE % SIDE, z = node / (SIDE * SIDE);
    return (Vec3){(float)x, (float)y, (float)z};
}

/* ON_FREE_SURFACE for air, and `is_wet` for liquid. */
static uint32_t node_holds(const Tank *tank, int node, bool *is_wet)
{
    Vec3 at = node_position(node);
    *is_wet = false;
    if (!box_holds((Box){{0, 0, 0}, {SIDE - 1, SIDE - 1, HEIGHT - 1}}, at)) {
        return 0;
    }
    for (int k = 0; k < BALLS; k++) {
        if (vec3_length(vec3_sub(at, tank->balls[k])) < tank->radius) {
            return (uint32_t)solids_count(tank->solids) - 1;
        }
    }
    uint64_t seed = random_hash(tank->seed + (uint64_t)node);
    *is_wet = at.z + tank->froth * (random_unit(&seed) - 0.5F) < LEVEL;
    return ON_FREE_SURFACE;
}

typedef struct {
    const Tank *tank;
    OpenMesh mesh;
    BlockIndex edges;
    uint32_t *solids_of;
    size_t capacity;
} Tracing;

static uint32_t vertex_between(Tracing *tracing, int wet, int dry)
{
    uint32_t vertex = block_index_find(&tracing->edges, edge_key(wet, dry));
    if (vertex == ID_MAP_ABSENT) {
        vertex = block_index_add(&tracing->edges, edge_key(wet, dry));
        Vec3 way = vec3_sub(node_position(dry), node_position(wet));
        open_mesh_add(&tracing->mesh, vec3_step(node_position(wet), way, 0.3F), ROLE_FREE);
        tracing->mesh.model->normal[vertex] = vec3_unit(way, way);
        RESERVE(tracing->solids_of, tracing->capacity, vertex + 1);
        tracing->solids_of[vertex] = node_holds(tracing->tank, dry, &(bool){0});
    }
    return vertex;
}

static Vec3 area_of(const Model *model, const uint32_t corners[3])
{
    const Vec3 *at = model->position;
    return vec3_scale(vec3_cross(vec3_sub(at[corners[1]], at[corners[0]]),
                                 vec3_sub(at[corners[2]], at[corners[0]])),
                      0.5F);
}

static void add_facing_out(Tracing *tracing, uint32_t a, uint32_t b, uint32_t c)
{
    const Model *model = tracing->mesh.model;
    bool is_right = vec3_dot(area_of(model, (uint32_t[]){a, b, c}), model->normal[a]) > 0;
    open_mesh_add_triangle(&tracing->mesh, a, is_right ? b : c, is_right ? c : b);
}

static void trace_tetrahedron(Tracing *tracing, const int nodes[4])
{
    int wet[4], dry[4], wets = 0, dries = 0;
    for (int k = 0; k < 4; k++) {
        bool is_wet = false;
        node_holds(tracing->tank, nodes[k], &is_wet);
        *(is_wet ? &wet[wets++] : &dry[dries++]) = nodes[k];
    }
    uint32_t cut[4] = {0};
    for (int k = 0; k < wets * dries; k++) {
        cut[k] = vertex_between(tracing, wet[k / dries], dry[k % dries]);
    }
    for (int k = 2; k < wets * dries; k++) {
        add_facing_out(tracing, cut[k - 2], cut[k - 1], cut[k]);
    }
}

/* A closed mesh, by marching tetrahedra, that is labelled for a sea or has only its top. */
static Model trace(const Tank *tank, bool for_sea)
{
    static const int STEPS[] = {1, SIDE, SIDE * SIDE};
    Model model = {0};
    Tracing tracing = {tank, .mesh = open_mesh_make(&model)};
    block_index_clear(&tracing.edges);
    for (int node = 0; node < SIDE * SIDE * (HEIGHT - 1); node++) {
        for (int k = 0; k < 6 && node % SIDE < SIDE - 1 && node / SIDE % SIDE < SIDE - 1; k++) {
            int second = node + STEPS[k / 2], third = second + STEPS[(k / 2 + 1 + k % 2) % 3];
            trace_tetrahedron(&tracing,
                              (int[]){node, second, third, node + 1 + SIDE + SIDE * SIDE});
        }
    }
    open_mesh_finish(&tracing.mesh);
    if (for_sea) {
        top_add_labels(&model, tracing.solids_of, tank->solids);
    } else {
        top_keep_alone(&model, tracing.solids_of);
    }
    block_index_free(&tracing.edges);
    free(tracing.solids_of);
    return model;
}

static Tank random_tank(uint64_t seed)
{
    static Obstacle SHAPES[] = {{SHAPE_BOX, .to = {1, 1, 1}, .container = true},
                                {SHAPE_SPHERE, .radius = 1}};
    Tank tank = {random_hash(seed), 4 * (float)(seed % 4), .radius = 1.6F * (float)(seed % 7),
                 .solids = solids_posed(SHAPES, 2, 0)};
    for (int k = 0; k < BALLS; k++) {
        tank.balls[k] = vec3_step((Vec3){SIDE, SIDE, 0}, random_place(&seed, SIDE), 1);
        tank.balls[k] = (Vec3){tank.balls[k].x / 2, tank.balls[k].y / 2, 4 + tank.balls[k].z / 8};
    }
    return tank;
}

/* Checks that no edge runs twice one way and that each vertex has one fan of triangles. Returns how
 * near to a rim an open edge comes. */
static double nearest_open_edge(const Model *model, const Rim *rim)
{
    const uint32_t *corners = (const uint32_t *)model->triangles;
    const size_t count = 3 * model->triangle_count;
    BlockIndex edges = {0};
    block_index_clear(&edges);
    for (size_t c = 0; c < count; c++) {
        uint64_t key = edge_key(corners[c], corners[c - c % 3 + (c + 1) % 3]);
        assert_int_equal(block_index_find(&edges, key), ID_MAP_ABSENT);
        block_index_add(&edges, key);
    }
    uint32_t *fans = disjoint_sets_make(count);
    double nearest = INFINITY;
    for (size_t c = 0; c < count; c++) {
        uint32_t beside =
            block_index_find(&edges, edge_key(corners[c], corners[c - c % 3 + (c + 2) % 3]));
        if (beside == ID_MAP_ABSENT) {
            nearest = fmin(nearest, rim_distance(rim, flat_of(model->position[corners[c]])));
        } else {
            disjoint_sets_join(fans, (uint32_t)c, beside);
        }
    }
    size_t fan_count = 0;
    for (uint32_t c = 0; c < count; c++) {
        fan_count += fans[c] == c;
    }
    assert_int_equal(fan_count, model->count);
    free(fans);
    block_index_free(&edges);
    return nearest;
}

static SeaSurface sea_around(uint64_t seed, double triangles, double calm)
{
    double angle = seed % 3 ? 0 : (double)seed;
    Rim rim = {{9.4, 9.6}, {cos(angle), sin(angle)}, {seed % 3 ? 8 : 7, seed % 3 ? 7.5 : 4}};
    return (SeaSurface){
        3, LEVEL, 1, rim, .rim_moves = true, grading_fit(&rim, triangles, 0.3, calm)};
}

static void any_tank_gives_one_manifold_sea_that_is_open_only_at_the_horizon(void **state)
{
    const Spectrum breeze = {{3, 2}, 9.81};
    WindWaves *waves = wind_waves_make(&breeze, 2);
    WindFrame *frame = wind_frame_make(waves, 0);
    for (uint64_t seed = 0; seed < 56; seed++) {
        Tank tank = random_tank(seed);
        Model model = trace(&tank, true);
        SeaSurface sea = sea_around(seed, 3000, seed % 5 < 2 ? wind_calm_spacing(&breeze) : 0);
        sea.waves = seed % 5 < 2 ? frame : NULL;
        double distance = pow(10, (double)(seed % 6) - 1);
        sea_mesh_join(&sea, distance, &model);
        assert_below(0.999 * distance, nearest_open_edge(&model, &sea.rim));
        assert_int_equal(model.attribute_count, 0);
        for (size_t i = 0; i < model.count; i++) {
            assert_true(isfinite(model.position[i].z + model.velocity[i].z));
            assert_near(vec3_length(model.normal[i]), 1, 1e-3);
        }
        model_free(&model);
        solids_free(tank.solids);
    }
    wind_frame_free(frame);
    wind_waves_free(waves);
}

static void the_top_of_any_tank_is_manifold(void **state)
{
    for (uint64_t seed = 0; seed < 14; seed++) {
        Tank tank = random_tank(seed);
        Model model = trace(&tank, false);
        assert_true(isfinite(nearest_open_edge(&model, &(Rim){.direction = {1, 0}})));
        model_free(&model);
        solids_free(tank.solids);
    }
}

/* Pillars stand in the calm tank, across its rim too, and the wind's sea caps them all. */
static void a_calm_sea_covers_the_plane_just_once(void **state)
{
    const Spectrum breath = {{1e-3, 0}, 9.81};
    WindWaves *waves = wind_waves_make(&breath, 0);
    WindFrame *frame = wind_frame_make(waves, 0);
    for (uint64_t seed = 0; seed < 48; seed += 4) {
        Tank tank = random_tank(seed);
        for (int k = 0; k < BALLS; k++) {
            tank.balls[k].z = 4.5F;
        }
        Model model = trace(&tank, true);
        SeaSurface sea = sea_around(seed, 3000, 1);
        sea.waves = frame;
        sea_mesh_join(&sea, 20, &model);
        double upside_down = 0;
        for (size_t t = 0; t < model.triangle_count; t++) {
            upside_down -= fmin(area_of(&model, model.triangles[t]).z, 0);
        }
        assert_below(upside_down, 0.002 * SIDE * SIDE);
        model_free(&model);
        solids_free(tank.solids);
    }
    wind_frame_free(frame);
    wind_waves_free(waves);
}

/* By brute force. */
static double height_at(const Model *model, Vec3 place)
{
    for (size_t t = 0; t < model->triangle_count; t++) {
        double sum = 0, total = 0, least = INFINITY;
        for (size_t k = 0; k < 3; k++) {
            const uint32_t *corners = model->triangles[t];
            double weight = vec3_cross(vec3_sub(model->position[corners[(k + 1) % 3]], place),
                                       vec3_sub(model->position[corners[(k + 2) % 3]], place))
                                .z;
            sum += weight * model->position[corners[k]].z;
            total += weight;
            least = fmin(least, weight);
        }
        if (least >= 0) {
            return sum / total;
        }
    }
    return NAN;
}

static void a_rim_that_creeps_makes_no_vertex_pop(void **state)
{
    const Spectrum wind = {{6, 0}, 9.81};
    WindWaves *waves = wind_waves_make(&wind, 5);
    SeaSurface sea = sea_around(1, 4000, wind_calm_spacing(&wind));
    sea.waves = wind_frame_make(waves, 0);
    double last[40], largest = 0;
    for (int step = 0; step < 30; step++) {
        Model model = {0};
        sea.rim.centre.x += 0.1;
        sea_mesh_join(&sea, 100, &model);
        for (int k = 0; k < 40; k++) {
            double height = height_at(&model, (Vec3){30 + 1.3F * (float)k, 0.71F * (float)k, 0});
            assert_true(isfinite(height));
            largest = step > 0 ? fmax(largest, fabs(height - last[k])) : 0;
            last[k] = height;
        }
        model_free(&model);
    }
    assert_below(largest, 0.01 * spectrum_height(&wind));
    wind_frame_free(sea.waves);
    wind_waves_free(waves);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_tank_gives_one_manifold_sea_that_is_open_only_at_the_horizon),
        cmocka_unit_test(the_top_of_any_tank_is_manifold),
        cmocka_unit_test(a_calm_sea_covers_the_plane_just_once),
        cmocka_unit_test(a_rim_that_creeps_makes_no_vertex_pop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
