#include "support/unit.h"

#include "search/block_index.h"

enum {
    BITS = 21,
    BLOCKS = 5000 /* enough for the index to grow several times */
};

static uint64_t scattered_key(int block)
{
    return block_key(block * 7919 % 10007, block % 13, block % 7, BITS);
}

static void assert_holds_first(const BlockIndex *index, int count)
{
    assert_int_equal(index->count, count);
    for (int block = 0; block < BLOCKS; block++) {
        assert_int_equal(block_index_find(index, scattered_key(block)),
                         block < count ? (uint32_t)block : ID_MAP_ABSENT);
    }
}

static void a_key_gives_back_its_coordinates_and_steps_to_its_neighbours(void **state)
{
    const int at[3] = {(1 << BITS) - 2, 0, 12345};
    uint64_t key = block_key(at[0], at[1], at[2], BITS);
    for (int which = 0; which < 3; which++) {
        assert_int_equal(block_key_coordinate(key, which, BITS), at[which]);
        assert_int_equal(
            key + block_key_step(which, BITS),
            block_key(at[0] + (which == 0), at[1] + (which == 1), at[2] + (which == 2), BITS));
    }
}

static void blocks_keep_their_numbers_as_the_index_grows_and_go_when_it_is_cleared(void **state)
{
    BlockIndex index = {0};
    for (int count = BLOCKS; count > 0; count /= 10) {
        block_index_clear(&index);
        assert_holds_first(&index, 0);
        for (int block = 0; block < count; block++) {
            assert_int_equal(block_index_add(&index, scattered_key(block)), block);
        }
        assert_holds_first(&index, count);
    }
    block_index_free(&index);
}

static void a_list_is_mapped_at_once_and_can_still_grow(void **state)
{
    for (int listed = 0; listed < BLOCKS; listed = 10 * listed + 1) {
        BlockIndex index = {0};
        for (int block = 0; block < listed; block++) {
            assert_int_equal(block_index_list(&index, scattered_key(block)), block);
        }
        block_index_map_list(&index);
        assert_holds_first(&index, listed);
        block_index_add(&index, scattered_key(listed));
        assert_holds_first(&index, listed + 1);
        block_index_free(&index);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_gives_back_its_coordinates_and_steps_to_its_neighbours),
        cmocka_unit_test(blocks_keep_their_numbers_as_the_index_grows_and_go_when_it_is_cleared),
        cmocka_unit_test(a_list_is_mapped_at_once_and_can_still_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
