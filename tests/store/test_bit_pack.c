#include "base/memory.h"
#include "base/random.h"
#include "simd/kernel_set.h"
#include "store/parts/bit_pack.h"
#include "support/unit.h"

/* Packs and unpacks, in memory of just the stated sizes, and gives the packed size. */
static size_t round_trip(const void *values, size_t count, size_t value_size)
{
    uint8_t *packed = memory_alloc(bit_pack_most_bytes(count, value_size), 1);
    uint8_t *end = bit_pack(values, count, value_size, packed);
    size_t size = (size_t)(end - packed);
    packed = memory_resize(packed, size, 1);
    end = packed + size;
    void *found = memory_alloc(count, value_size);
    assert_ptr_equal(bit_unpack(packed, end, found, count, value_size), end);
    assert_memory_equal(found, values, count * value_size);
    assert_ptr_equal(bit_unpack(packed, end, NULL, count, value_size), end);
    assert_true(count <= size * BIT_PACK_MOST_VALUES_A_BYTE);
    for (size_t cut = 0; cut < size; cut += 1 + cut / 4) {
        assert_null(bit_unpack(packed, packed + cut, found, count, value_size));
    }
    free(packed);
    free(found);
    return size;
}

static void any_values_come_back_with_the_same_bits(void **state)
{
    (void)state;
    uint64_t drawn = 0;
    for (int trial = 0; trial < 3000; trial++) {
        uint64_t values[400], least = random_hash(++drawn) << trial % 64;
        size_t count = random_hash(++drawn) % COUNT_OF(values);
        size_t value_size = (size_t[]){1, 4, 8}[trial % 3];
        unsigned bits = (unsigned)(random_hash(++drawn) % (8 * value_size + 1));
        for (size_t i = 0; i < count; i++) {
            uint64_t value = least + (bits > 0 ? random_hash(++drawn) >> (64 - bits) : 0);
            memcpy((char *)values + i * value_size, &value, value_size);
        }
        round_trip(values, count, value_size);
    }
}

static void neighbours_that_are_alike_take_few_bits(void **state)
{
    (void)state;
    int32_t small[128];
    float signed_floats[128];
    uint64_t ids[128];
    for (int i = 0; i < 128; i++) {
        small[i] = i % 8 - 4;
        signed_floats[i] = (i % 2 ? 1.0F : -1.0F) * (1 + (float)i / 128);
        ids[i] = ((uint64_t)7 << 40) + (uint64_t)i;
    }
    assert_int_equal(round_trip(small, 128, 4), 5 + 3 * 16);
    assert_int_equal(round_trip(signed_floats, 128, 4), 5 + 24 * 16);
    assert_int_equal(round_trip(ids, 128, 8), 5 + 7 * 16 + 5);
}

static void every_kernel_set_writes_the_same_bytes(void **state)
{
    (void)state;
    float values[1000];
    uint64_t seed = 5;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        values[i] = random_unit(&seed) - (float)(i >> 8) / 2;
    }
    static uint8_t packed[KERNEL_SET_COUNT][5000];
    for (KernelSet set = 0; set < KERNEL_SET_COUNT && kernel_set_is_supported(set); set++) {
        assert_ok(kernel_set_choose(kernel_set_name(set)));
        round_trip(values, COUNT_OF(values), sizeof *values);
        bit_pack(values, COUNT_OF(values), sizeof *values, packed[set]);
        assert_memory_equal(packed[set], packed[0], sizeof packed[0]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_values_come_back_with_the_same_bits),
        cmocka_unit_test(neighbours_that_are_alike_take_few_bits),
        cmocka_unit_test(every_kernel_set_writes_the_same_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
