#include <stdio.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/random.h"
#include "estimate/resolve.h"
#include "shot/settings.h"
#include "shot/shot_stages.h"
#include "support/unit.h"
#include "waves/settings.h"

#define SCOPE_WAVES stage_named("waves")

#define LEAST "input: {particles: p_#.ply}\noutput: {store: s.h5}\n"

static const char FULL[] =
    "input:\n  particles: /c/p_####.ply\n  frames: -5--2\n  cell_size: 0.1\n"
    "  origin: [1e-5, 2, 3]\n  fps: 29.97\n  identity: none\n"
    "  velocity_scale: 57.6\n  id_name: 'null'\n  up: -z\n  hollow: yes\n"
    "  frame_step: uneven\n  first_number: 7\n  group: a/b\n  underside: no\n"
    "  keep: {Part type: 0, Mk: [1, 2.5]}\n  parked: [0, -1, 0]\n"
    "domain: {min: [0, 0, 0], max: [4, 3, 2]}\n"
    "obstacles:\n  - sphere: {centre: [1, 1, 1], radius: 0.2}\n"
    "whitewater: {gravity: 981, life: 2}\nstitch: {run: 100}\nchunks: {warmup: 7}\n"
    "waves: {speed: 3, stir: [0, 1]}\noutput: {store: /o/s.h5}\n";

static char *folder, *path;

static int make_folder(void **state)
{
    char name[] = "/tmp/catspaw-shot-XXXXXX";
    folder = realpath(mkdtemp(name), NULL);
    path = memory_format("%s/shot.yaml", folder);
    return 0;
}

static int remove_folder(void **state)
{
    unlink(path);
    rmdir(folder);
    free(path);
    free(folder);
    return 0;
}

static Status load_bytes(Shot *shot, const char *data, size_t size, const char *override)
{
    FILE *file = fopen(path, "wb");
    fwrite(data, 1, size, file);
    fclose(file);
    return shot_load(shot, path, &override, override ? 1 : 0);
}

static Status load(Shot *shot, const char *text, const char *override)
{
    return load_bytes(shot, text, strlen(text), override);
}

static void assert_refused(const char *text, const char *override, const char *words)
{
    Shot shot;
    Status status = load(&shot, text, override);
    assert_fails_with(status, words);
    assert_int_equal(status, STATUS_USAGE);
}

/* Frees both. */
static void assert_same_shots(Shot *a, Shot *b)
{
    Bytes lines = {0};
    for (Scope scope = SCOPE_SURFACE; scope <= SCOPE_NONE; scope++) {
        shot_differences(a, b, scope, &lines);
        assert_string_equal(lines.data ? lines.data : "", "");
        assert_true(shot_fingerprint(a, scope) == shot_fingerprint(b, scope));
    }
    shot_free(a);
    shot_free(b);
}

static void paths_start_at_the_shot_file(void **state)
{
    Shot shot;
    assert_ok(load(&shot, LEAST, "output.store=./a b #1: [x].h5"));
    assert_memory_equal(shot.input.particles.paths[0], folder, strlen(folder));
    assert_string_equal(shot.input.particles.paths[0] + strlen(folder), "/p_#.ply");
    assert_string_equal(shot.output.store + strlen(folder), "/a b #1: [x].h5");
    shot_free(&shot);
    assert_ok(load(&shot, LEAST, "output.store=.././../../../../out/../s.h5"));
    assert_string_equal(shot.output.store, "/out/../s.h5");
    shot_free(&shot);
}

static void values_reach_their_fields(void **state)
{
    Shot shot;
    assert_ok(load(&shot, FULL, NULL));
    assert_true(shot.input.frames.first == -5 && shot.input.frames.last == -2);
    assert_true(shot.space.cell_size == 0.1 && shot.space.origin[0] == 1e-5);
    assert_true(shot.input.identity == IDENTITY_NONE && shot.input.up == -3 && shot.input.hollow);
    assert_string_equal(shot.input.id_name, "null");
    assert_true(shot.domain.given && shot.domain.max[1] == 3 && shot.obstacles.count == 1);
    const WaveSettings *waves = shot_stage_settings(&shot, "waves");
    assert_true(waves->speed == 3 && waves->stir[1] == 1 && shot.stitch.enabled);
    assert_true(shot_open_count(&shot) == 0);
    shot_free(&shot);
}

static void an_unknown_key_gets_its_line_and_the_nearest_key(void **state)
{
    assert_refused(LEAST "surface:\n  spaceing: 0.2", NULL,
                   "shot.yaml:4: unknown key 'surface.spaceing'; did you mean 'surface.spacing'?");
    assert_refused(LEAST "surface: {warmup: 3}", NULL, "mean 'chunks.warmup'");
    assert_refused(LEAST "spacing: 0.3", NULL, "mean 'surface.spacing'");
    assert_refused(LEAST "wave: {speed: 3}", NULL, "mean 'waves'");
    assert_refused(LEAST "obstacle: []", NULL, "mean 'obstacles'");
    assert_refused(LEAST "domain: {min: [0, 0, 0], mx: 1}", NULL, "mean 'domain.max'");
    assert_refused(LEAST "surface: {spacing: 0,25}", NULL, "with a point");
    assert_refused(LEAST, "chunk.frames=3", "--set chunk.frames=3: unknown key");
    assert_refused(LEAST "waves: {speed: 1}\nwaves.speed: 2", NULL, ":4: repeated key");
}

static void a_bad_value_gets_its_line_and_what_would_do(void **state)
{
    assert_refused(LEAST "surface:\n  spacing: 3", NULL,
                   "shot.yaml:4: surface.spacing: 3 is out of range (0.01 to 0.75)");
    assert_refused(LEAST, "surface.iterations=2.5", "a whole number");
    assert_refused(LEAST, "waves.speed=nan", "expected a number");
    assert_refused(LEAST, "waves.speed=1e999", "expected a number");
    assert_refused(LEAST, "waves.speed=0", "out of range");
    assert_refused(LEAST, "chunks.frames=1,250", "no commas");
    assert_refused(LEAST, "waves.stir=[2, 1]", "lower number goes first");
    assert_refused(LEAST, "input.identity=rows", "auto, id, row, none");
    assert_refused(LEAST, "input.frames=9-3", "after the last");
    assert_refused(LEAST, "input.frames=1-99999999999", "range of frames");
    assert_refused(LEAST, "domain={min: [0, 0, 0], max: [1, 0, 1]}", "less than max");
    assert_refused(LEAST, "waves=3", "expected keys and values");
    assert_refused(LEAST, "waves.speed", "KEY=VALUE");
    assert_refused(FULL, "obstacles.1.sphere.radius=1", "no item '1'");
    assert_refused("", NULL, "input.particles is required");
    assert_refused("input:\n  particles: ####.ply", NULL, "quote a path");
}

static void an_override_changes_only_what_it_names(void **state)
{
    const struct {
        const char *override, *difference;
        Scope scope;
    } cases[] = {
        {"waves={speed: 4}", "waves.speed: 3 -> 4\n", SCOPE_WAVES},
        {"waves.stir=[0.5, 2]", "waves.stir: [0, 1] -> [0.5, 2]\n", SCOPE_WAVES},
        {"stitch.enabled=off", "stitch.enabled: true -> false\n", SCOPE_STITCH},
        {"input.frames=[1, 9]", "input.frames: -5--2 -> 1-9\n", SCOPE_NONE},
        {"input.fps=auto", "input.fps: 29.97 -> auto\n", SCOPE_SURFACE},
        {"domain=none", "-> none\n", SCOPE_SURFACE},
        {"domain.max=[5, 3, 2]", "-> {min: [0, 0, 0], max: [5, 3, 2]}\n", SCOPE_SURFACE},
        {"obstacles.0.sphere.radius=0.75", "radius: 0.75", SCOPE_SURFACE},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Shot before;
        Shot after;
        assert_ok(load(&before, FULL, NULL));
        assert_ok(load(&after, FULL, cases[i].override));
        Bytes lines = {0};
        for (Scope scope = SCOPE_SURFACE; scope <= SCOPE_NONE; scope++) {
            bool changes = scope == cases[i].scope;
            assert_int_equal(shot_differences(&before, &after, scope, &lines), changes);
            assert_int_equal(shot_fingerprint(&before, scope) != shot_fingerprint(&after, scope),
                             changes);
        }
        assert_non_null(strstr(lines.data, cases[i].difference));
        bytes_free(&lines);
        shot_free(&before);
        shot_free(&after);
    }
}

static void a_dump_loads_to_the_same_shot(void **state)
{
    const char *texts[] = {LEAST, FULL};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Shot shot;
        Shot again;
        assert_ok(load(&shot, texts[i], "output.store=caf\xe9 \"\\.h5"));
        Bytes yaml = {0};
        shot_dump(&shot, &yaml);
        assert_ok(shot_parse(&again, yaml.data, "the dump"));
        assert_memory_equal(again.open, shot.open, sizeof shot.open);
        assert_string_equal(again.output.store, shot.output.store);
        assert_same_shots(&shot, &again);
        bytes_free(&yaml);
    }
}

static void adopting_fills_what_is_open_but_the_frames(void **state)
{
    Shot earlier;
    Shot shot;
    assert_ok(load(&earlier, FULL, NULL));
    assert_ok(load(&shot, LEAST, "input.fps=50"));
    shot_adopt(&shot, &earlier);
    assert_true(shot.space.cell_size == 0.1 && shot.domain.given && shot.input.fps == 50);
    assert_false(shot.input.frames.given);
    assert_int_equal(shot.obstacles.count, 0);
    for (const Setting *row = shot_settings(); row->key; row++) {
        assert_int_equal(shot_is_open(&shot, row), row == shot_setting("input.frames"));
    }
    shot_free(&earlier);
    shot_free(&shot);
}

/* A small block that drifts, in a text file of its own. Gives the path, to be freed. */
static char *write_frame(int frame)
{
    char *name = memory_format("%s/p_%d.csv", folder, frame);
    FILE *file = fopen(name, "w");
    fprintf(file, "x,y,z,vx,vy,vz\n");
    for (int i = 0; i < 512; i++) {
        int layer = i / 64;
        int row = i / 8 % 8;
        fprintf(file, "%g,%g,%g,1,0,0\n", 77 + 0.03 * (i % 8) + 0.01 * frame, 0.03 * row,
                0.03 * layer);
    }
    fclose(file);
    return name;
}

static void a_resolved_dump_resolves_to_itself_without_reading_a_frame(void **state)
{
    char *frames[] = {write_frame(1), write_frame(2)};
    Shot shot;
    Sequence *cache = NULL;
    Bytes assumed = {0};
    assert_ok(load(&shot, LEAST, "input={particles: p_#.csv, identity: none}"));
    assert_ok(sequence_open(&cache, &shot.input.particles));
    assert_ok(shot_resolve(&shot, cache, &assumed));
    assert_non_null(strstr(assumed.data, "input.velocity_scale: 0.24 ("));
    assert_true(shot_open_count(&shot) == 0);
    bytes_free(&assumed);
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        unlink(frames[i]);
        free(frames[i]);
    }

    Shot again;
    Bytes yaml = {0};
    shot_dump(&shot, &yaml);
    assert_ok(shot_parse(&again, yaml.data, "the dump"));
    assert_ok(shot_resolve(&again, cache, &assumed));
    assert_int_equal(assumed.size, 0);
    assert_memory_equal(&again.space, &shot.space, sizeof shot.space);
    assert_same_shots(&shot, &again);
    bytes_free(&yaml);
    sequence_free(cache);
}

static void assert_reads_as_clean(const char *data, size_t size)
{
    Shot clean;
    Shot shot;
    assert_ok(load(&clean, LEAST "surface:\n  spacing: 0.125\n", NULL));
    assert_ok(load_bytes(&shot, data, size, NULL));
    assert_same_shots(&clean, &shot);
}

static void files_work_as_people_save_them(void **state)
{
    static const char *const forms[] = {
        "\xef\xbb\xbf" LEAST "surface:\r\n  spacing: 0.125\r\n\x1a",
        LEAST "surface:\n\tspacing:\t0.125\t\n",
        LEAST "surface:\n\xc2\xa0\xc2\xa0spacing:\xc2\xa0+.125\xc2\xa0\n",
        LEAST "# caf\xe9\nsurface:\n  spacing: 0,125\n",
        "---\n" LEAST "waves:\nsurface.spacing: '1.25E-1'\n---\n",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_reads_as_clean(forms[i], strlen(forms[i]));
    }
    Bytes utf16 = {0};
    bytes_append(&utf16, "\xff\xfe", 2);
    for (const char *at = LEAST "surface:\r\n  spacing: 0.125"; *at; at++) {
        bytes_append(&utf16, (char[]){*at, 0}, 2);
    }
    assert_reads_as_clean(utf16.data, utf16.size);
    bytes_free(&utf16);
    assert_refused("input:\n  particles: caf\xe9/#.ply", NULL, "save the file as UTF-8");
    assert_refused("input:\n  particles: “p#.ply”", NULL, "straight quotes");
}

static void what_is_no_shot_file_is_refused(void **state)
{
    Shot shot;
    assert_fails_with(shot_load(&shot, folder, NULL, 0), "Is a directory");
    assert_fails_with(shot_load(&shot, "absent.yaml", NULL, 0), "absent.yaml: No such file");
    assert_fails_with(load_bytes(&shot, "\x89HDF\r\n\x1a\n\0\0\0\0\0\x08", 14, NULL), "not text");
    Bytes huge = {0};
    memset(bytes_extend(&huge, YAML_TREE_MAX_BYTES + 1), '#', YAML_TREE_MAX_BYTES + 1);
    assert_refused(huge.data, NULL, "larger than");
    bytes_free(&huge);
}

static void a_cut_or_garbled_file_loads_or_names_itself(void **state)
{
    static const char marks[] = "[]{}:,-&*!'\"#\n\t ?|>0e.";
    uint64_t seed = 3;
    for (size_t round = 0; round < 4 * sizeof FULL; round++) {
        char text[sizeof FULL];
        memcpy(text, FULL, sizeof FULL);
        size_t pick = (size_t)(random_unit(&seed) * (sizeof marks - 1));
        text[round % (sizeof FULL - 1)] = marks[round < sizeof FULL ? sizeof marks - 1 : pick];
        Shot shot;
        Status status = shot_parse(&shot, text, "garbled.yaml");
        if (status != STATUS_OK) {
            assert_fails_with(status, "garbled.yaml:");
            assert_int_equal(status, STATUS_USAGE);
        }
        shot_free(&shot);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_start_at_the_shot_file),
        cmocka_unit_test(values_reach_their_fields),
        cmocka_unit_test(an_unknown_key_gets_its_line_and_the_nearest_key),
        cmocka_unit_test(a_bad_value_gets_its_line_and_what_would_do),
        cmocka_unit_test(an_override_changes_only_what_it_names),
        cmocka_unit_test(a_dump_loads_to_the_same_shot),
        cmocka_unit_test(adopting_fills_what_is_open_but_the_frames),
        cmocka_unit_test(a_resolved_dump_resolves_to_itself_without_reading_a_frame),
        cmocka_unit_test(files_work_as_people_save_them),
        cmocka_unit_test(what_is_no_shot_file_is_refused),
        cmocka_unit_test(a_cut_or_garbled_file_loads_or_names_itself),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
