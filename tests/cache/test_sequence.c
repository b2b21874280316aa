#include "support/unit.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "cache/pattern_suggest.h"
#include "cache/sequence.h"
#include "store/upgrade.h"

static const ReadOptions everything = {.want_id = true, .want_velocity = true};

/* Each test runs in an empty folder of its own. */
static int enter_folder(void **state)
{
    char *folder = memory_copy_text("/tmp/catspaw-sequence-XXXXXX");
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk)
{
    return remove(path);
}

static int leave_folder(void **state)
{
    int result = chdir("/") + nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

static void write_file(const char *path, const void *data, size_t size)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static void write_text(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

/* One particle, at x = frame. */
static void write_frame(const char *path, int frame)
{
    char *text = memory_format("x,y,z\n%d,0,0\n", frame);
    write_text(path, text);
    free(text);
}

static void write_uni(const char *path, const char *magic, const void *rows, int count, int bytes)
{
    size_t size = 292 + (size_t)count * (size_t)bytes;
    int32_t *words = memory_zeroed(size, 1);
    memcpy(words, magic, 4);
    words[1] = count;
    words[6] = bytes;
    memcpy(words + 73, rows, size - 292);
    write_file(path, words, size);
    free(words);
}

typedef struct {
    float x, y, z;
    int32_t flags;
} UniRow;

static Sequence *open_cache(const char *pattern)
{
    Sequence *cache = NULL;
    assert_ok(sequence_open_path(&cache, pattern));
    return cache;
}

static void assert_frames(const char *pattern, const int *expected, size_t expected_count)
{
    Sequence *cache = open_cache(pattern);
    Particles particles = {0};
    size_t count = 0;
    const int *frames = sequence_frames(cache, &count);
    assert_int_equal(count, expected_count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(frames[i], expected[i]);
        assert_ok(sequence_read(cache, frames[i], &everything, &particles));
        assert_near(particles.x[0], expected[i], 0);
    }
    particles_free(&particles);
    sequence_free(cache);
}

static void frames_are_in_numeric_order_whatever_their_padding(void **state)
{
    write_frame("take2_100.csv", 100);
    write_frame("take2_1.csv", 1);
    write_frame("take2_10.csv", 10);
    write_frame("take2_0009.csv", 9);
    write_frame("take2_5.csv.tmp", 5);
    write_frame("take2_.csv", 6);
    const char *const ways[] = {"take2_#.csv", "./take2_######.csv", "take2_10.csv"};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        assert_frames(ways[i], (int[]){1, 9, 10, 100}, 4);
    }
    Sequence *cache = NULL;
    write_frame("take2_01.csv", 1);
    assert_fails_with(sequence_open_path(&cache, "take2_#.csv"), "take2_1.csv and take2_01.csv");
}

static void a_name_may_be_digits_alone_in_a_folder_with_a_hash(void **state)
{
    assert_int_equal(mkdir("shot #3", 0700), 0);
    write_frame("shot #3/0", 0);
    write_frame("shot #3/12", 12);
    assert_frames("shot #3/#", (int[]){0, 12}, 2);
    assert_frames("shot #3", (int[]){0, 12}, 2);
}

static void a_missing_or_cut_frame_is_named_and_spoils_no_other(void **state)
{
    UniRow rows[2] = {0};
    write_uni("pp_0001.uni", "PB02", rows, 2, 16);
    write_uni("pp_0003.uni", "PB02", rows, 2, 16);
    assert_int_equal(truncate("pp_0001.uni", 292 + 20), 0);
    assert_int_equal(mkfifo("pp_0004.uni", 0600), 0);
    Sequence *cache = open_cache("pp_#.uni");
    Particles particles = {0};
    CacheHints hints;
    assert_fails_with(sequence_read(cache, 1, &everything, &particles),
                      "pp_0001.uni: cut short: it holds 1 of its 2");
    assert_fails_with(sequence_read(cache, 2, &everything, &particles),
                      "pp_0002.uni: frame 2 is missing");
    assert_fails_with(sequence_read(cache, 4, &everything, &particles), "not a regular file");
    assert_ok(sequence_read(cache, 3, &everything, &particles));
    assert_ok(sequence_hints(cache, &hints));
    assert_true(hints.cell_size == 1 && hints.up == 2 && !hints.domain.given && !hints.hollow);
    assert_false(sequence_has_frame(cache, 2));
    assert_int_equal(sequence_frame_bytes(cache, 2) + sequence_frame_stamp(cache, 2) +
                         sequence_frame_digest(cache, 2),
                     0);
    particles_free(&particles);
    sequence_free(cache);
    assert_fails_with(sequence_open_path(&cache, "other_#.uni"), "other_#.uni: no file matches");
}

static void empty_frames_are_ordinary_frames(void **state)
{
    write_text("f_1.xyz", "");
    write_text("f_2.xyz", "x,y,z\n");
    write_uni("f_3.xyz", "PB02", "", 0, 16);
    write_text("f_4.xyz",
               "# vtk DataFile Version 3.0\n\nBINARY\nDATASET POLYDATA\nPOINTS 0 float\n");
    write_text("f_5.xyz", "ply\nformat ascii 1.0\nelement vertex 0\nend_header\n");
    write_text("f_6.xyz", "<VTKFile type='PolyData'><PolyData><Piece NumberOfPoints='0'/>"
                          "</PolyData></VTKFile>");
    write_text("f_7.xyz", "x,y,z,Idp,Type,name\n1,2,3,4,3,5\n");
    Sequence *cache = open_cache("f_#.xyz");
    Particles particles = {0};
    CacheHints hints;
    ReadOptions options = {.want_id = true, .id_name = "name"};
    for (int frame = 7; frame >= 1; frame--) {
        assert_ok(sequence_read(cache, frame, &options, &particles));
        assert_int_equal(particles.count, frame == 7);
    }
    assert_ok(sequence_hints(cache, &hints));
    assert_int_equal(hints.up, 3);
    particles_free(&particles);
    sequence_free(cache);
}

static void deleted_rows_go_with_their_attributes(void **state)
{
    enum {
        ROWS = 1500
    };
    UniRow rows[ROWS];
    float velocities[ROWS][3];
    for (int i = 0; i < ROWS; i++) {
        rows[i] = (UniRow){(float)i, 0, 0, i % 3 == 0 ? 1024 + 1 : 1};
        velocities[i][0] = velocities[i][1] = velocities[i][2] = (float)-i;
    }
    write_uni("pp_7.uni", "PB02", rows, ROWS, 16);
    write_uni("pVel_7.uni", "PD01", velocities, ROWS, 12);
    write_uni("tint_7.uni", "PD01", velocities, ROWS, 12);
    Sequence *cache = open_cache(".");
    Particles particles = {0};
    ReadOptions options = {
        .want_velocity = true, .attributes = (const char *const[]){"tint"}, .attribute_count = 1};
    assert_ok(sequence_read(cache, 7, &options, &particles));
    assert_int_equal(particles.count, 1000);
    assert_int_equal(particles.attributes[0].width, 3);
    for (size_t i = 0; i < particles.count; i++) {
        size_t row = i + 1 + i / 2;
        assert_near(particles.x[i], row, 0);
        assert_near(-particles.vz[i], row, 0);
        assert_near(-particles.attributes[0].values[3 * i + 2], row, 0);
    }
    write_uni("pVel_7.uni", "PD01", velocities, ROWS - 1, 12);
    assert_fails_with(sequence_read(cache, 7, &everything, &particles), "pVel_7.uni: it has 1499");
    assert_ok(sequence_read(cache, 7, &(ReadOptions){0}, &particles));
    particles_free(&particles);
    sequence_free(cache);
}

/* A box of 8 × 4 × 6 cells of 0.5, doubled, turned a quarter about z and moved to (10, 20, 30). */
static void write_blender_frame(int frame)
{
    union {
        float numbers[51];
        int32_t integers[51];
    } config = {{[6] = -2,
                 -1,
                 -1.5F,
                 2,
                 1,
                 1.5F,
                 [22] = 2,
                 [25] = -2,
                 [31] = 2,
                 [33] = 10,
                 20,
                 30,
                 1,
                 [49] = (float)frame * 2.5F / 30}};
    memcpy(&config.integers[1], (int32_t[]){8, 4, 6}, 12);
    char path[64];
    snprintf(path, sizeof path, "config/config_%04d.uni", frame);
    write_file(path, &config, sizeof config);
    snprintf(path, sizeof path, "data/pp_%04d.uni", frame);
    write_uni(path, "PB02", &(UniRow){7, 3, 1, 0}, 1, 16);
    snprintf(path, sizeof path, "data/pVel_%04d.uni", frame);
    write_uni(path, "PD01", (float[]){1, 0, -2}, 1, 12);
}

static void a_blender_folder_gives_world_units_walls_and_time(void **state)
{
    assert_int_equal(mkdir("config", 0700) + mkdir("data", 0700), 0);
    write_blender_frame(5);
    write_blender_frame(6);
    Sequence *cache = open_cache(".");
    Particles p = {0};
    CacheHints hints;
    assert_ok(sequence_hints(cache, &hints));
    assert_true(hints.cell_size == 1 && hints.fps == 30 && hints.velocity_scale == 2.5);
    assert_true(hints.up == 3 && hints.hollow && hints.domain.given);
    assert_memory_equal(hints.domain.min, ((double[]){9, 17, 28}), sizeof(double[3]));
    assert_memory_equal(hints.domain.max, ((double[]){11, 23, 32}), sizeof(double[3]));
    assert_ok(sequence_read(cache, 6, &everything, &p));
    assert_true(p.x[0] == 9 && p.y[0] == 23 && p.z[0] == 28);
    assert_true(p.vx[0] == 0 && p.vy[0] == 1 && p.vz[0] == -2);
    assert_int_equal(remove("config/config_0006.uni"), 0);
    assert_fails_with(sequence_read(cache, 6, &everything, &p), "config_0006.uni");
    particles_free(&p);
    sequence_free(cache);
}

static void ply_comments_become_hints(void **state)
{
    write_text("1.ply", "ply\nformat ascii 1.0\ncomment catspaw cell_size 0.125\n"
                        "comment catspaw fps 25\ncomment catspaw domain 0 -1 0 4 3 2\n"
                        "comment catspaw up y\nelement vertex 0\nend_header\n");
    Sequence *cache = open_cache("#.ply");
    CacheHints hints;
    assert_ok(sequence_hints(cache, &hints));
    assert_true(hints.cell_size == 0.125 && hints.fps == 25 && hints.velocity_scale == 1);
    assert_true(hints.up == 2 && hints.domain.given);
    assert_true(hints.domain.min[1] == -1 && hints.domain.max[2] == 2);
    sequence_free(cache);
}

static void the_digest_follows_contents_and_the_stamp_follows_times_too(void **state)
{
    write_uni("pp_1.uni", "PB02", &(UniRow){0}, 1, 16);
    write_uni("pVel_1.uni", "PD01", (float[]){1, 2, 3}, 1, 12);
    Sequence *cache = open_cache("pp_#.uni");
    uint64_t stamp = sequence_frame_stamp(cache, 1);
    uint64_t digest = sequence_frame_digest(cache, 1);
    assert_int_equal(utimensat(AT_FDCWD, "pVel_1.uni", (struct timespec[]){{9, 0}, {9, 0}}, 0), 0);
    assert_int_not_equal(sequence_frame_stamp(cache, 1), stamp);
    assert_int_equal(sequence_frame_digest(cache, 1), digest);
    write_uni("pVel_1.uni", "PD01", (float[]){1, 2, 4}, 1, 12);
    assert_int_not_equal(sequence_frame_digest(cache, 1), digest);
    sequence_free(cache);
}

static void a_folder_with_two_caches_names_both(void **state)
{
    char *pattern = NULL;
    write_frame("water.0001.csv", 1);
    write_text("log_1.txt", "not particles\n");
    assert_ok(pattern_suggest("./", &pattern));
    assert_string_equal(pattern, "./water.####.csv");
    free(pattern);
    write_frame("foam_1.mp4", 1);
    assert_fails_with(pattern_suggest(".", &pattern), "./foam_#.mp4, ./water.####.csv");
}

/* Its bytes are given back to the system while they are copied. */
static void a_large_frame_arrives_whole(void **state)
{
    enum {
        ROWS = 3300000
    };
    UniRow *rows = memory_alloc(ROWS, sizeof *rows);
    for (int i = 0; i < ROWS; i++) {
        rows[i] = (UniRow){(float)i, (float)i + 1, (float)i + 2, i % 2 * 1024};
    }
    write_uni("pp_1.uni", "PB02", rows, ROWS, 16);
    free(rows);
    Sequence *cache = open_cache("pp_#.uni");
    Particles p = {0};
    assert_ok(sequence_read(cache, 1, &everything, &p));
    size_t right = 0;
    for (size_t i = 0; i < p.count; i++) {
        right += p.x[i] == (float)(2 * i) && p.y[i] == p.x[i] + 1 && p.z[i] == p.x[i] + 2;
    }
    assert_int_equal(right, ROWS / 2);
    assert_int_equal(p.count, ROWS / 2);
    particles_free(&p);
    sequence_free(cache);
}

typedef struct {
    Sequence *cache;
    bool right[64];
} Readers;

static void read_frames(void *context, size_t begin, size_t end)
{
    Readers *readers = context;
    Particles particles = {0};
    for (size_t i = begin; i < end; i++) {
        readers->right[i] =
            sequence_read(readers->cache, (int)i % 4, &everything, &particles) == STATUS_OK &&
            particles.x[0] == (float)(i % 4);
    }
    particles_free(&particles);
}

static void threads_may_read_at_once(void **state)
{
    for (int frame = 0; frame < 4; frame++) {
        write_frame((char[]){(char)('0' + frame), '\0'}, frame);
    }
    Readers readers = {.cache = open_cache("#")};
    parallel_for(COUNT_OF(readers.right), 4, read_frames, &readers);
    assert_null(memchr(readers.right, false, sizeof readers.right));
    sequence_free(readers.cache);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

static void a_large_file_is_known_by_its_digest_of_any_release(void **state)
{
    const size_t piece = 1 << 18, size = 13 * piece;
    char *bytes = memory_zeroed(size, 1);
    write_file("p_1.xyz", bytes, size);
    Sequence *cache = open_cache("p_#.xyz");
    uint64_t digest = sequence_frame_digest(cache, 1), older = 0;
    for (size_t at = 0; at < size; at += piece) {
        older = XXH3_64bits_withSeed(bytes + at, piece, older);
    }
    assert_true(digest != older && upgrade_frame_has_digest(cache, 1, digest) &&
                upgrade_frame_has_digest(cache, 1, older));
    for (size_t at = 7; at < size; at += 3 * piece) {
        bytes[at] = 1;
        write_file("p_1.xyz", bytes, size);
        assert_false(upgrade_frame_has_digest(cache, 1, digest) ||
                     upgrade_frame_has_digest(cache, 1, older));
        bytes[at] = 0;
    }
    free(bytes);
    sequence_free(cache);
}

static void the_rows_that_are_kept_of_a_long_file_stay_in_order(void **state)
{
    enum {
        ROWS = 50000
    };
    Bytes text = {0};
    bytes_printf(&text, "x,y,z,id,phase\n");
    for (int row = 0; row < ROWS; row++) {
        bytes_printf(&text, "%d,1,2,%d,%d\n", row, row, row % 7 == 3 || row / 9000 == 2);
    }
    write_text("p_1.csv", text.data);
    bytes_free(&text);
    Sequence *cache = open_cache("p_#.csv");
    CacheRules rules = {.frame_step = 1,
                        .first_number = 1,
                        .keep = {.count = 1, .columns = {{.name = "phase", .count = 1}}}};
    assert_ok(sequence_set_rules(cache, &rules));
    Particles particles = {0};
    assert_ok(sequence_read(cache, 1, &everything, &particles));
    size_t at = 0;
    for (int row = 0; row < ROWS; row++) {
        if (row % 7 != 3 && row / 9000 != 2) {
            assert_true(particles.x[at] == (float)row && particles.id[at++] == (uint64_t)row);
        }
    }
    assert_int_equal(particles.count, at);
    particles_free(&particles);
    sequence_free(cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(frames_are_in_numeric_order_whatever_their_padding),
        IN_FOLDER(a_name_may_be_digits_alone_in_a_folder_with_a_hash),
        IN_FOLDER(a_missing_or_cut_frame_is_named_and_spoils_no_other),
        IN_FOLDER(empty_frames_are_ordinary_frames),
        IN_FOLDER(deleted_rows_go_with_their_attributes),
        IN_FOLDER(a_blender_folder_gives_world_units_walls_and_time),
        IN_FOLDER(ply_comments_become_hints),
        IN_FOLDER(the_digest_follows_contents_and_the_stamp_follows_times_too),
        IN_FOLDER(a_folder_with_two_caches_names_both),
        IN_FOLDER(a_large_frame_arrives_whole),
        IN_FOLDER(threads_may_read_at_once),
        IN_FOLDER(a_large_file_is_known_by_its_digest_of_any_release),
        IN_FOLDER(the_rows_that_are_kept_of_a_long_file_stay_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
