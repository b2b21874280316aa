#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/draft.h"
#include "base/memory.h"
#include "base/random.h"
#include "stages/wave_stage.h"
#include "store/parts/part_format.h"
#include "store/parts/part_frames.h"
#include "support/unit.h"

static char folder[] = "/tmp/catspaw-part-XXXXXX";
static char path[64];

static void make_surface(SurfaceFrame *surface, size_t count)
{
    uint64_t seed = count;
    surface_frame_resize(surface, count);
    for (size_t i = 0; i < count; i++) {
        surface->id[i] = random_hash(seed + i);
        for (int c = 0; c < SURFACE_COLUMNS; c++) {
            surface->column[c][i] = random_unit(&seed);
        }
    }
}

/* Frame f has 3 f points, so the first is empty. */
static void put_frames(PartWriter *writer, int first, int last)
{
    SurfaceFrame surface = {0};
    for (int frame = first; frame <= last; frame++) {
        make_surface(&surface, 3 * (size_t)frame);
        StageFrame points = stage_frame_of_surface(&surface);
        assert_ok(part_put_frame(writer, STAGE_SURFACE, frame, &points));
        static uint8_t shown[1024];
        StageFrame waves = {surface.count, .array = {surface.stir, [WAVE_HIDDEN_ARRAY] = shown}};
        assert_ok(part_put_frame(writer, stage_named("waves"), frame, &waves));
    }
    surface_frame_free(&surface);
}

static uint64_t commit(PartWriter *writer)
{
    PartHeader header = {.key = 7, .serials = 9};
    assert_ok(part_writer_commit(writer, &header));
    part_writer_free(writer);
    return header.digest;
}

static uint64_t write_part(int last)
{
    PartWriter *writer = part_writer_new(path);
    put_frames(writer, 0, last);
    return commit(writer);
}

static bool is_sound(void)
{
    Part *part = NULL;
    bool sound = part_open(&part, path) == STATUS_OK && part_check(part) == STATUS_OK;
    part_close(part);
    return sound;
}

static void frames_come_back_with_the_same_bits(void **state)
{
    (void)state;
    write_part(40);
    Part *part = NULL;
    assert_ok(part_open(&part, path));
    assert_int_equal(part_header(part)->serials, 9);
    SurfaceFrame expected = {0}, found = {0};
    StageFrame stages[MOST_STAGES] = {0}, *waves = &stages[stage_named("waves")];
    for (int frame = 40; frame > 0; frame--) {
        make_surface(&expected, 3 * (size_t)frame);
        assert_ok(part_get_surface(part, frame, &found));
        assert_ok(part_get_frame(part, stage_named("waves"), frame, waves));
        assert_int_equal(waves->count, expected.count);
        assert_int_equal(found.count, expected.count);
        assert_memory_equal(found.id, expected.id, found.count * sizeof(uint64_t));
        assert_memory_equal(waves->array[0], expected.stir, found.count * sizeof(float));
        for (int c = 0; c < SURFACE_COLUMNS; c++) {
            assert_memory_equal(found.column[c], expected.column[c], found.count * sizeof(float));
        }
    }
    assert_ok(part_get_surface(part, 0, &found));
    assert_int_equal(found.count, 0);
    assert_fails_with(part_get_surface(part, 41, &found), "frame 41");
    assert_ok(part_get_frame(part, stage_named("waves"), 2, waves));
    assert_ok(stage_frames_check_counts(stages, stage_bit(stage_named("waves")), 6, 0));
    assert_fails_with(stage_frames_check_counts(stages, stage_bit(stage_named("waves")), 5, 0),
                      "waves do not fit");
    stage_frames_free(stages);
    surface_frame_free(&expected);
    surface_frame_free(&found);
    part_close(part);
}

static void a_reader_takes_the_columns_that_are_there(void **state)
{
    /* Of the waves' state, this has the last column alone, after one that is unknown. */
    StoredColumn head[] = {{"from_a_later_release", 1, 1}, {"amplitude", 4, 1}};
    uint8_t unknown[] = {7, 8};
    float amplitude[] = {0.5F, 0.25F};
    int waves = stage_named("waves");
    Block block = block_named(BLOCK_END_STATE, &stage_table[waves], 0);
    block.count = 2;
    block.head_size = sizeof head;
    PartWriter *writer = part_writer_new(path);
    assert_ok(part_writer_add(writer, block,
                              (struct iovec[]){{head, sizeof head},
                                               {unknown, sizeof unknown},
                                               {amplitude, sizeof amplitude}},
                              3));
    commit(writer);
    assert_true(is_sound());

    Part *part = NULL;
    StageFrame end[MOST_STAGES] = {0};
    assert_ok(part_open(&part, path));
    assert_ok(part_get_end_state(part, waves, &end[waves]));
    assert_int_equal(end[waves].count, 2);
    assert_memory_equal(end[waves].array[0], ((float[]){0, 0}), sizeof amplitude);
    assert_memory_equal(end[waves].array[1], ((float[]){0, 0}), sizeof amplitude);
    assert_memory_equal(end[waves].array[2], amplitude, sizeof amplitude);
    stage_frames_free(end);
    part_close(part);
}

static void every_flipped_byte_and_every_truncation_is_noticed(void **state)
{
    (void)state;
    write_part(2);
    int fd = open(path, O_RDWR);
    off_t size = lseek(fd, 0, SEEK_END);
    for (off_t at = 0; at < size; at++) {
        char byte = 0;
        assert_int_equal(pread(fd, &byte, 1, at), 1);
        assert_int_equal(pwrite(fd, &(char){(char)(byte ^ (1 << at % 7))}, 1, at), 1);
        assert_false(is_sound());
        assert_int_equal(pwrite(fd, &byte, 1, at), 1);
    }
    assert_true(is_sound());
    for (off_t length = size + 1; length >= 0; length--) {
        assert_int_equal(ftruncate(fd, length), 0);
        assert_true(is_sound() == (length == size));
    }
    close(fd);
}

static void a_saved_writer_goes_on_to_the_same_part(void **state)
{
    (void)state;
    uint64_t unbroken = write_part(9);
    assert_int_not_equal(write_part(8), unbroken);
    assert_int_equal(unlink(path), 0);
    PartWriter *writer = part_writer_new(path);
    put_frames(writer, 0, 4);
    Bytes record = {0};
    assert_ok(part_writer_save(writer, &record));
    put_frames(writer, 5, 6);
    part_writer_free(writer);
    assert_int_not_equal(access(path, F_OK), 0);

    writer = part_writer_new(path);
    assert_ok(part_writer_restore(writer, &record));
    put_frames(writer, 5, 9);
    assert_int_equal(commit(writer), unbroken);
    assert_true(is_sound());

    draft_sweep(folder, "", NULL);
    writer = part_writer_new(path);
    assert_fails_with(part_writer_restore(writer, &record), "missing");
    part_writer_free(writer);
    bytes_free(&record);
}

static void a_sweep_spares_a_draft_in_use(void **state)
{
    (void)state;
    PartWriter *writer = part_writer_new(path);
    put_frames(writer, 0, 1);
    draft_sweep(folder, "", NULL);
    commit(writer);
    assert_true(is_sound());
}

static int make_folder(void **state)
{
    (void)state;
    bool made = mkdtemp(folder) != NULL;
    snprintf(path, sizeof path, "%s/part.h5", folder);
    return made ? 0 : -1;
}

/* Fails if a test left a draft behind. */
static int remove_folder(void **state)
{
    (void)state;
    unlink(path);
    return rmdir(folder);
}

static void a_frame_of_many_pieces_comes_back_and_each_piece_is_checked(void **state)
{
    (void)state;
    SurfaceFrame expected = {0}, found = {0};
    make_surface(&expected, 20001);
    PartWriter *writer = part_writer_new(path);
    StageFrame points = stage_frame_of_surface(&expected);
    assert_ok(part_put_frame(writer, STAGE_SURFACE, 3, &points));
    commit(writer);
    Part *part = NULL;
    assert_ok(part_open(&part, path));
    assert_ok(part_get_surface(part, 3, &found));
    assert_memory_equal(found.id, expected.id, expected.count * sizeof(uint64_t));
    for (int c = 0; c < SURFACE_COLUMNS; c++) {
        assert_memory_equal(found.column[c], expected.column[c], expected.count * sizeof(float));
    }
    const Block *block = part_find_frame(part, STAGE_SURFACE, 3);
    int fd = open(path, O_RDWR);
    for (uint64_t at = block->size - 1; at > 0; at = at * 5 / 6) {
        char byte = 0;
        assert_int_equal(pread(fd, &byte, 1, (off_t)(block->offset + at)), 1);
        assert_int_equal(pwrite(fd, &(char){(char)~byte}, 1, (off_t)(block->offset + at)), 1);
        assert_fails_with(part_get_surface(part, 3, &found), "frame 3 fails its checksum");
        assert_int_equal(pwrite(fd, &byte, 1, (off_t)(block->offset + at)), 1);
    }
    close(fd);
    part_close(part);
    surface_frame_free(&expected);
    surface_frame_free(&found);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_come_back_with_the_same_bits),
        cmocka_unit_test(a_reader_takes_the_columns_that_are_there),
        cmocka_unit_test(every_flipped_byte_and_every_truncation_is_noticed),
        cmocka_unit_test(a_saved_writer_goes_on_to_the_same_part),
        cmocka_unit_test(a_sweep_spares_a_draft_in_use),
        cmocka_unit_test(a_frame_of_many_pieces_comes_back_and_each_piece_is_checked),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
