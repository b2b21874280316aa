#include "support/unit.h"

#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/write_behind.h"

static void files_of_any_size_are_whole_though_their_data_changes(void **state)
{
    (void)state;
    char folder[] = "/tmp/catspaw_behind_XXXXXX";
    assert_non_null(mkdtemp(folder));
    char *path = memory_format("%s/file", folder);
    const size_t sizes[] = {0, 100, 1 << 20, (3 << 20) + 77, 4096};
    WriteBehind write = {0};
    for (size_t k = 0; k < COUNT_OF(sizes); k++) {
        uint8_t *data = memory_alloc(sizes[k], 1);
        for (size_t i = 0; i < sizes[k]; i++) {
            data[i] = (uint8_t)random_hash(i + k);
        }
        uint8_t *expected = memory_copy(data, sizes[k], 1);
        write_behind_start(&write, path, data, sizes[k]);
        memset(data, 0, sizes[k]);
        assert_ok(write_behind_finish(&write));
        Bytes found = {0};
        assert_true(disk_read_whole(path, &found));
        assert_int_equal(found.size, sizes[k]);
        assert_true(sizes[k] == 0 || memcmp(found.data, expected, sizes[k]) == 0);
        bytes_free(&found);
        free(expected);
        free(data);
    }
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(folder), 0);

    write_behind_start(&write, path, "text", 4);
    assert_int_equal(write_behind_finish(&write), STATUS_FAILED);
    assert_non_null(strstr(status_message(), path));
    write_behind_free(&write);
    free(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_of_any_size_are_whole_though_their_data_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
