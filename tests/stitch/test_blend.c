#include <stdlib.h>

#include "stitch/blend.h"
#include "stitch/match.h"
#include "support/liquids.h"
#include "support/unit.h"

#define SPACING 0.25F

/* Two layouts of one sheet, turned against each other; the earlier is the denser. */
static void make_sides(SurfaceFrame *earlier, SurfaceFrame *later)
{
    sheet_make(earlier, 8, 8, 0.97F * SPACING, 0.08F, 0);
    sheet_make(later, 8, 8, SPACING, 0.08F, (uint64_t)1 << POINT_SERIAL_BITS);
    for (size_t i = 0; i < later->count; i++) {
        float x = later->x[i];
        later->x[i] = later->z[i];
        later->z[i] = x;
        later->y[i] = 0.02F;
        later->vx[i] = 1;
    }
}

static float pair_cost(const SurfaceFrame *earlier, size_t i, const SurfaceFrame *later, uint32_t j)
{
    if (j == UNMATCHED) {
        return 1.6F * 1.6F;
    }
    Vec3 d = vec3_sub(columns_get(earlier->column, i), columns_get(later->column, j));
    return vec3_dot(d, d) / (SPACING * SPACING);
}

/* By dynamic programming over the sets of later points that are taken. */
static float least_cost(const SurfaceFrame *earlier, const SurfaceFrame *later)
{
    static float best[1 << 12];
    memset(best, 0, sizeof best);
    for (size_t i = 0; i < earlier->count; i++) {
        for (unsigned set = 1U << later->count; set-- > 0;) {
            best[set] += pair_cost(earlier, i, later, UNMATCHED);
            for (uint32_t j = 0; j < later->count; j++) {
                if (set >> j & 1) {
                    best[set] =
                        float_min(best[set], best[set ^ 1U << j] + pair_cost(earlier, i, later, j));
                }
            }
        }
    }
    return best[(1U << later->count) - 1];
}

static void the_matching_is_near_the_best_there_is(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 30; seed++) {
        SurfaceFrame earlier = {0}, later = {0};
        sheet_make(&earlier, 1, seed % 2 ? 0.87F : 0.65F, SPACING, 0.9F, seed);
        sheet_make(&later, 1, 0.65F, SPACING, 0.9F, 100 + seed);
        assert_int_equal(later.count, 12);
        Matching matching;
        match_points(&matching, &earlier, &later, SPACING);
        float cost = 0;
        unsigned taken = 0;
        for (size_t i = 0; i < earlier.count; i++) {
            cost += pair_cost(&earlier, i, &later, matching.partner[i]);
            taken |= matching.partner[i] == UNMATCHED ? 0 : 1U << matching.partner[i];
        }
        assert_int_equal(__builtin_popcount(taken), matching.pairs);
        assert_near(cost, least_cost(&earlier, &later), 0.04 * (double)earlier.count);
        matching_free(&matching);
        surface_frame_free(&earlier);
        surface_frame_free(&later);
    }
}

static void points_that_face_away_are_not_paired(void **state)
{
    (void)state;
    SurfaceFrame earlier = {0}, later = {0};
    make_sides(&earlier, &later);
    for (size_t i = 0; i < later.count; i++) {
        later.ny[i] = -1;
    }
    Matching matching;
    match_points(&matching, &earlier, &later, SPACING);
    assert_int_equal(matching.pairs, 0);
    matching_free(&matching);
    surface_frame_free(&earlier);
    surface_frame_free(&later);
}

/* Checks that points move little from one frame to the next, and that few come or go. */
static void assert_gradual(const SurfaceFrame *before, const SurfaceFrame *after)
{
    size_t kept = 0;
    for (size_t i = 0; i < after->count; i++) {
        assert_true(frame_nearest_other(after, i) > 0.58F * SPACING);
        for (size_t j = 0; j < before->count; j++) {
            if (before->id[j] == after->id[i]) {
                Vec3 move = vec3_sub(columns_get(after->column, i), columns_get(before->column, j));
                assert_below(vec3_length(move), 0.25 * SPACING);
                assert_near(after->vx[i], before->vx[j], 2.0 / 16);
                kept++;
            }
        }
    }
    assert_below(before->count - kept, 0.025 * before->count);
    assert_below(after->count - kept, 0.025 * after->count);
}

static void one_layout_turns_into_the_other_gradually(void **state)
{
    (void)state;
    SurfaceFrame before = {0}, later = {0}, after = {0};
    make_sides(&before, &later);
    Renames renames = {0};
    size_t pairs = 0;
    SeamBlend *blend =
        seam_blend_create(&after, &before, &later, SPACING, 24, 16, &renames, &pairs);
    assert_true(pairs > 0.98 * later.count && before.count > 1.04 * later.count);
    assert_memory_equal(renames.earlier, before.id, before.count * sizeof(uint64_t));
    memcpy(before.id, renames.later, before.count * sizeof(uint64_t));
    int frames = 1;
    for (; !seam_blend_is_over(blend); frames++) {
        seam_blend_advance(blend, &later, NULL, &after);
        assert_gradual(&before, &after);
        SurfaceFrame spare = before;
        before = after;
        after = spare;
    }
    assert_int_equal(frames, 16);
    assert_gradual(&before, &later);
    seam_blend_free(blend);
    free(renames.later);
    free(renames.earlier);
    surface_frame_free(&before);
    surface_frame_free(&later);
    surface_frame_free(&after);
}

static void copy_frame(SurfaceFrame *to, const SurfaceFrame *from)
{
    surface_frame_resize(to, from->count);
    columns_copy(to->column, from->column, SURFACE_COLUMNS, from->count);
    memcpy(to->id, from->id, from->count * sizeof *from->id);
}

static void offsets_and_a_small_difference_give_a_blended_frame_to_the_bit(void **state)
{
    (void)state;
    SurfaceFrame earlier = {0}, later = {0}, blended = {0}, own = {0}, stored = {0};
    make_sides(&earlier, &later);
    earlier.y[0] = 5; /* it has no later point near it */
    Renames renames = {0};
    size_t pairs = 0;
    SeamBlend *blend =
        seam_blend_create(&blended, &earlier, &later, SPACING, 24, 16, &renames, &pairs);
    const SeamOffsets *offsets = seam_blend_offsets(blend);
    for (int step = 1; !seam_blend_is_over(blend); step++) {
        seam_blend_advance(blend, &later, NULL, &blended);
        copy_frame(&own, &later);
        copy_frame(&stored, &blended);
        seam_offsets_subtract(offsets, step, &own, &stored);
        for (size_t i = 0; i < blended.count && blended.id[i] >> POINT_SERIAL_BITS; i++) {
            assert_true(stored.vx[i] == 0 && stored.ny[i] == 0);
        }
        copy_frame(&own, &later);
        assert_true(seam_offsets_add(offsets, step, &own, &stored));
        assert_memory_equal(stored.id, blended.id, blended.count * sizeof *blended.id);
        for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
            assert_memory_equal(stored.column[c], blended.column[c], blended.count * sizeof(float));
        }
        copy_frame(&own, &later);
        seam_offsets_subtract(offsets, step, &own, &stored);
        own.count /= 2;
        assert_false(seam_offsets_add(offsets, step, &own, &stored));
    }
    seam_blend_free(blend);
    free(renames.later);
    free(renames.earlier);
    SurfaceFrame *frames[] = {&earlier, &later, &blended, &own, &stored};
    for (size_t k = 0; k < 5; k++) {
        surface_frame_free(frames[k]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_matching_is_near_the_best_there_is),
        cmocka_unit_test(points_that_face_away_are_not_paired),
        cmocka_unit_test(one_layout_turns_into_the_other_gradually),
        cmocka_unit_test(offsets_and_a_small_difference_give_a_blended_frame_to_the_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
