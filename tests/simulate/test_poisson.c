#include "support/unit.h"

#include <omp.h>

#include "base/memory.h"
#include "base/random.h"
#include "simulate/poisson.h"

enum {
    SIDE = 30, /* enough rows for two blocks */
    ROWS = SIDE * SIDE * SIDE,
};

static double answer(size_t row)
{
    uint64_t seed = row;
    return random_unit(&seed) + sin(row * 1e-3);
}

/* A tank that is open only at its top, with a right side that has a known answer. */
static int solve_tank(Poisson *system)
{
    static const size_t strides[3] = {1, SIDE, SIDE * SIDE};
    poisson_resize(system, ROWS);
    for (size_t i = 0; i < ROWS; i++) {
        PoissonRow row = {.diagonal = i / SIDE % SIDE == SIDE - 1 ? 2 : 0};
        double beside = 0;
        for (int side = 0; side < 6; side++) {
            size_t stride = strides[side / 2];
            bool linked = i / stride % SIDE != (side % 2 ? SIDE - 1 : 0);
            row.neighbour[side] = i + linked * (side % 2 ? stride : -stride);
            row.weight[side] = linked;
            row.diagonal += linked;
            beside += linked * answer(row.neighbour[side]);
        }
        system->rows[i] = row;
        system->b[i] = row.diagonal * answer(i) - beside;
        system->x[i] = 1;
    }
    poisson_factor(system);
    return poisson_solve(system, 1e-9);
}

static void it_finds_the_answer_with_the_same_bits_on_any_threads(void **state)
{
    (void)state;
    Poisson alone = {0};
    Poisson shared = {0};
    omp_set_num_threads(1);
    assert_in_range(solve_tank(&alone), 1, 120);
    omp_set_num_threads(3);
    solve_tank(&shared);
    for (size_t i = 0; i < ROWS; i++) {
        assert_near(alone.x[i], answer(i), 1e-6);
    }
    assert_memory_equal(alone.x, shared.x, ROWS * sizeof(double));
    poisson_free(&alone);
    poisson_free(&shared);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_finds_the_answer_with_the_same_bits_on_any_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
