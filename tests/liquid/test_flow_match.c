#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "geometry/particle_sample.h"
#include "liquid/clumps.h"
#include "liquid/flow_match.h"

enum {
    SIDE = 20,
    COUNT = SIDE * SIDE * SIDE
};

static const Space space = {{3, -2, 5}, 0.5};

static void put(Particles *particles, size_t row, Vec3 cells)
{
    Vec3 world = space_to_world(&space, cells);
    particles->x[row] = world.x;
    particles->y[row] = world.y;
    particles->z[row] = world.z;
}

static Vec3 random_vector(uint64_t *seed)
{
    float x = random_unit(seed), y = random_unit(seed), z = random_unit(seed);
    return (Vec3){x, y, z};
}

static Vec3 rest_of(size_t particle, float jitter)
{
    uint64_t seed = particle;
    size_t x = particle % SIDE, y = particle / SIDE % SIDE, z = particle / SIDE / SIDE;
    Vec3 lattice = {(float)x, (float)y, (float)z};
    return vec3_scale(vec3_step(lattice, random_vector(&seed), jitter), 0.5F);
}

/* Two halves that fly apart, each sheared. */
static Vec3 step_of(size_t particle)
{
    Vec3 rest = rest_of(particle, 1);
    return (Vec3){0.08F * rest.y, 0.6F * sinf(0.2F * rest.x), rest.z < 5 ? -3.1F : 2.3F};
}

static void match_flight(size_t stride, Particles *later)
{
    FlowMatch match = {0};
    particles_resize(later, COUNT, false, false);
    for (int frame = -1; frame <= 0; frame++) {
        for (size_t i = 0; i < COUNT; i++) {
            put(later, i * (frame < 0 ? 7 : stride) % COUNT,
                vec3_step(rest_of(i, 1), step_of(i), (float)frame + 1));
        }
        flow_match_frame(&match, frame, later, &space, 0.25);
        assert_int_equal(later->has_velocity, frame == 0);
    }
    flow_match_free(&match);
}

static void steps_are_found_whatever_the_order_of_the_rows(void **state)
{
    Particles plain = {0}, mixed = {0};
    match_flight(1, &plain);
    match_flight(3001, &mixed);
    size_t exact = 0;
    for (size_t i = 0; i < COUNT; i++) {
        Vec3 found = particles_velocity(&plain, i);
        exact += vec3_length(vec3_step(step_of(i), found, -0.25F)) < 1e-4F;
        assert_int_equal(vec3_compare(found, particles_velocity(&mixed, i * 3001 % COUNT)), 0);
    }
    assert_below(0.97 * COUNT, exact);
    particles_free(&plain);
    particles_free(&mixed);
}

static void a_lattice_and_liquid_sampled_afresh_move_as_their_outlines_do(void **state)
{
    const Vec3 step = {1.7F, -0.4F, 0};
    for (size_t is_fresh = 0; is_fresh < 2; is_fresh++) {
        FlowMatch match = {0};
        Particles particles = {0};
        for (size_t frame = 0; frame < 2; frame++) {
            particles_resize(&particles, COUNT, false, false);
            for (size_t i = 0; i < COUNT; i++) {
                uint64_t seed = random_hash(i + frame * COUNT);
                Vec3 rest = vec3_step(rest_of(i, 0), random_vector(&seed), 0.5F * (float)is_fresh);
                put(&particles, i, vec3_step(rest, step, (float)frame));
            }
            flow_match_frame(&match, (int)frame, &particles, &space, 1);
        }
        size_t near = 0;
        for (size_t i = 0; i < COUNT; i++) {
            near += vec3_length(vec3_sub(particles_velocity(&particles, i), step)) < 0.15F;
        }
        assert_below(0.9 * COUNT, near);
        particles_free(&particles);
        flow_match_free(&match);
    }
}

static void clumps_are_those_that_brute_force_finds(void **state)
{
    enum {
        FEW = 300
    };
    ParticleBins bins = {0};
    Particles particles = {0};
    particles_resize(&particles, FEW, false, false);
    for (uint64_t trial = 0, seed = 1; trial < 12; trial++) {
        Vec3 places[FEW];
        size_t groups[FEW], sizes[FEW] = {0}, least = 2 + trial * trial / 3;
        for (size_t i = 0; i < FEW; i++) {
            put(&particles, i, places[i] = vec3_scale(random_vector(&seed), 12.5F));
            groups[i] = i;
            for (size_t other = 0; other < i; other++) {
                size_t joined = groups[other];
                bool touches = vec3_length(vec3_sub(places[i], places[other])) < CLUMP_REACH;
                for (size_t k = 0; touches && k < i; k++) {
                    groups[k] = groups[k] == joined ? i : groups[k];
                }
            }
        }
        for (size_t i = 0; i < FEW; i++) {
            sizes[groups[i]]++;
        }
        clumps_drop(&particles, &space, least, &bins);
        for (size_t i = 0; i < FEW; i++) {
            assert_int_equal(isnan(particles.x[i]) != 0, sizes[groups[i]] < least);
        }
    }
    particles_free(&particles);
    particle_bins_free(&bins);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_are_found_whatever_the_order_of_the_rows),
        cmocka_unit_test(a_lattice_and_liquid_sampled_afresh_move_as_their_outlines_do),
        cmocka_unit_test(clumps_are_those_that_brute_force_finds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
