#include "support/unit.h"

#include "base/random.h"
#include "liquid/neighbourhood.h"

enum {
    MOST = 40000
};

static const float SQUARED_REACH = NEIGHBOURHOOD_REACH * NEIGHBOURHOOD_REACH;
static Quad offsets[MOST];

/* Three axes at right angles, turned at random. */
static void random_axes(uint64_t *seed, Vec3 *axes)
{
    for (int k = 0; k < 2; k++) {
        float x = random_unit(seed), y = random_unit(seed), z = random_unit(seed);
        axes[k] = (Vec3){x - 0.5F, y - 0.5F, z - 0.5F};
    }
    axes[0] = vec3_unit(axes[0], axes[0]);
    axes[2] = vec3_unit(vec3_cross(axes[0], axes[1]), axes[0]);
    axes[1] = vec3_cross(axes[2], axes[0]);
}

/* A line, a plane or a space of even particles. */
static Neighbourhood of_lattice(int dimensions, float spacing, const Vec3 *axes)
{
    const int half = (int)(NEIGHBOURHOOD_REACH / spacing), side = 2 * half + 1;
    size_t count = 0;
    for (int k = 0; k < (int)pow(side, dimensions); k++) {
        Vec3 offset = {0, 0, 0};
        for (int axis = 0, rest = k; axis < dimensions; axis++, rest /= side) {
            offset = vec3_step(offset, axes[axis], spacing * (float)(rest % side - half));
        }
        offsets[count] = neighbourhood_offset(offset);
        count += vec3_dot(offset, offset) < SQUARED_REACH;
    }
    return neighbourhood_of(offsets, count);
}

static void ideal_shapes_have_the_variances_of_their_integrals(void **state)
{
    const double variances[3] = {2.0 / 9, 5.0 / 28, 3.0 / 20};
    const double counts[3] = {8, 50, 268};
    uint64_t seed = 1;
    for (int trial = 0; trial < 12; trial++) {
        const int dimensions = 1 + trial % 3;
        Vec3 axes[3];
        random_axes(&seed, axes);
        Neighbourhood fine = of_lattice(dimensions, dimensions == 3 ? 0.125F : 0.03125F, axes);
        Neighbourhood usual = of_lattice(dimensions, 0.5F, axes);
        for (int axis = 0; axis < 3; axis++) {
            double expected = axis < dimensions ? variances[dimensions - 1] : 0;
            assert_near(fine.variance[axis] / SQUARED_REACH, expected, 0.001);
            assert_near(usual.variance[axis] / SQUARED_REACH, expected, 0.02);
        }
        assert_near((double)usual.count / counts[dimensions - 1], 1, 0.13);
        assert_near(neighbourhood_fill(&usual), 1, dimensions == 3 ? 0.01 : 0.2);
        assert_true(neighbourhood_wholeness(&usual) == 1);
    }
}

static void the_variances_are_found_along_any_axes(void **state)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 500; trial++) {
        Vec3 axes[3];
        random_axes(&seed, axes);
        double moments[3], mass = 1;
        offsets[6] = neighbourhood_offset((Vec3){0, 0, 0});
        float arm = 1.3F;
        for (size_t axis = 0; axis < 3; axis++) {
            arm *= trial % 5 == 0 ? 1 : random_unit(&seed);
            offsets[2 * axis] = neighbourhood_offset(vec3_scale(axes[axis], arm));
            offsets[2 * axis + 1] = neighbourhood_offset(vec3_scale(axes[axis], -arm));
            double weight = 2 * (1 - pow(arm / NEIGHBOURHOOD_REACH, 3));
            moments[axis] = weight * arm * arm;
            mass += weight;
        }
        Neighbourhood shape = neighbourhood_of(offsets, 7);
        for (int axis = 0; axis < 3; axis++) {
            assert_near(shape.variance[axis], moments[axis] / mass, 1e-5);
        }
    }
}

static void the_fill_of_a_cloud_is_its_share_of_full_density(void **state)
{
    const Vec3 axes[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int tenths = 1; tenths <= 10; tenths++) {
        Neighbourhood shape = of_lattice(3, 0.5F / cbrtf(0.1F * (float)tenths), axes);
        assert_near(neighbourhood_fill(&shape), 0.1 * tenths, 0.01);
    }
}

static void a_pile_on_one_spot_is_whole_and_a_lone_particle_is_not(void **state)
{
    for (size_t k = 0; k < 20; k++) {
        offsets[k] = neighbourhood_offset((Vec3){0, 0, 0});
    }
    Neighbourhood pile = neighbourhood_of(offsets, 20), lone = neighbourhood_of(offsets, 1);
    assert_true(neighbourhood_wholeness(&pile) == 1);
    assert_true(neighbourhood_wholeness(&lone) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ideal_shapes_have_the_variances_of_their_integrals),
        cmocka_unit_test(the_variances_are_found_along_any_axes),
        cmocka_unit_test(the_fill_of_a_cloud_is_its_share_of_full_density),
        cmocka_unit_test(a_pile_on_one_spot_is_whole_and_a_lone_particle_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
