/* Makes each of the library's allocations fail in turn. The linker sends them here. */
#include "support/unit.h"

#include <omp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/ball.h"

static atomic_long allowed = -1; /* how many more succeed before one fails */
static char mesh[] = "/tmp/catspaw-mesh-XXXXXX";

static bool is_allowed(void)
{
    return atomic_fetch_sub(&allowed, 1) != 0;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the names are given. */
void *__real_realloc(void *items, size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);

void *__wrap_realloc(void *items, size_t size)
{
    return is_allowed() ? __real_realloc(items, size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return is_allowed() ? __real_calloc(count, size) : NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return is_allowed() ? __real_aligned_alloc(alignment, size) : NULL;
}

/* What a failed call held in local variables is lost, as catspaw.h says. */
int __lsan_is_turned_off(void);
__attribute__((visibility("default"))) int __lsan_is_turned_off(void)
{
    return 1;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static CatspawStatus use_library(void)
{
    char obstacles[128];
    snprintf(obstacles, sizeof obstacles, "obstacles=[{mesh: {file: %s, keyframes: [{frame: 1}]}}]",
             mesh);
    const char *settings[] = {"input.cell_size=1", "surface.spacing=0.3", obstacles,
                              "domain={min: [-9, -2, -9], max: [9, 9, 9]}", NULL};
    Catspaw *catspaw = NULL;
    CatspawStatus status = catspaw_create(&catspaw, NULL, settings);
    for (int frame = 1; frame <= 3 && status == CATSPAW_OK; frame++) {
        status = ball_feed(catspaw, frame);
    }
    if (status != CATSPAW_OK) {
        assert_non_null(strstr(catspaw_error(), "out of memory"));
        assert_null(catspaw_read(catspaw));
        assert_true(!catspaw || ball_feed(catspaw, 4) == CATSPAW_NO_MEMORY);
    }
    catspaw_destroy(catspaw);
    return status;
}

static void fail_each_allocation(int threads, long stride)
{
    omp_set_num_threads(threads);
    long failures = 0;
    for (bool has_failed = true; has_failed; failures++) {
        allowed = failures * stride;
        CatspawStatus status = use_library();
        has_failed = allowed < 0;
        assert_int_equal(status, has_failed ? CATSPAW_NO_MEMORY : CATSPAW_OK);
    }
    allowed = -1;
    assert_true(failures * stride > 500);
}

static void any_failed_allocation_is_an_error(void **state)
{
    fail_each_allocation(1, 1);
}

static void so_is_one_on_another_thread(void **state)
{
    fail_each_allocation(3, 2);
}

static void so_is_one_in_meshing(void **state)
{
    omp_set_num_threads(1);
    long failures = 0;
    for (bool has_failed = true; has_failed; failures++) {
        Catspaw *catspaw = NULL;
        const char *settings[] = {"input.cell_size=1", "surface.spacing=0.7", NULL};
        assert_int_equal(catspaw_create(&catspaw, NULL, settings), CATSPAW_OK);
        assert_int_equal(ball_feed(catspaw, 1), CATSPAW_OK);
        assert_int_equal(catspaw_flush(catspaw), CATSPAW_OK);
        allowed = failures;
        CatspawMesh *made = NULL;
        CatspawStatus status =
            catspaw_mesh(catspaw, catspaw_read(catspaw), 0, CATSPAW_MESH_NO_WAVES, &made);
        has_failed = allowed < 0;
        allowed = -1;
        assert_int_equal(status, has_failed ? CATSPAW_NO_MEMORY : CATSPAW_OK);
        assert_true(has_failed == !made);
        catspaw_mesh_free(made);
        catspaw_destroy(catspaw);
    }
    assert_true(failures > 20);
}

static int write_mesh(void **state)
{
    static const char text[] =
        "v 2 -1 0\nv 4 -1 -1\nv 4 -1 1\nv 3 1 0\nf 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n";
    int fd = mkstemp(mesh);
    return write(fd, text, sizeof text - 1) == sizeof text - 1 ? close(fd) : -1;
}

static int remove_mesh(void **state)
{
    return unlink(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_failed_allocation_is_an_error),
        cmocka_unit_test(so_is_one_on_another_thread),
        cmocka_unit_test(so_is_one_in_meshing),
    };
    return cmocka_run_group_tests(tests, write_mesh, remove_mesh);
}
