#include "support/unit.h"

#include <stdio.h>

#include "base/memory.h"
#include "shot/shot.h"
#include "simulate/scene.h"

#define BOX "{box: {min: [0, 0, 0], max: [1, 1, 1]}}"

typedef struct {
    const char *key, *item;
    bool is_of_scene;
    size_t most;
} Case;

static const Case CASES[] = {
    {"obstacles", BOX, false, 10000},
    {"waves.masks", "{attribute: heat}", false, 256},
    {"obstacles", BOX, true, 10000},
    {"liquid", BOX, true, SCENE_MAX_REGIONS},
    {"inflows", "{box: {min: [0, 0, 0], max: [1, 1, 1]}, velocity: [1, 0, 0]}", true,
     SCENE_MAX_REGIONS},
    {"outflows", BOX, true, SCENE_MAX_REGIONS},
    {"templates", "{box: {min: [0, 0, 0], max: [1, 1, 1]}, particles: a.ply}", true,
     SCENE_MAX_REGIONS},
};

/* A shot, or a scene that is wet without this list, in which its key has that value. */
static void write_document(FILE *file, const Case *list, const char *value)
{
    if (list->is_of_scene) {
        const Case *wet = &CASES[strcmp(list->key, "liquid") == 0 ? 4 : 3];
        fprintf(file, "domain: {min: [0, 0, 0], max: [2, 2, 2]}\noutput: {particles: p_#.ply}\n");
        fprintf(file, "%s: [%s]\n", wet->key, wet->item);
    }
    for (const char *letter = list->key; *letter; letter++) {
        fputs(*letter == '.' ? ":\n  " : (char[]){*letter, '\0'}, file);
    }
    fprintf(file, ": %s\n", value);
}

static Status load(const Case *list, const char *value)
{
    FILE *file = tmpfile();
    assert_non_null(file);
    write_document(file, list, value);
    assert_int_equal(fflush(file), 0);
    char *path = memory_format("/proc/self/fd/%d", fileno(file));
    Scene scene = {0};
    Shot shot = {0};
    Status status = list->is_of_scene ? scene_load(&scene, path, NULL, 0)
                                      : shot_load_settings(&shot, path, NULL, 0);
    scene_free(&scene);
    shot_free(&shot);
    free(path);
    fclose(file);
    return status;
}

static Status load_copies(const Case *list, size_t count)
{
    Bytes value = {0};
    for (size_t i = 0; i < count; i++) {
        bytes_printf(&value, "%s%s%s", i == 0 ? "[" : ", ", list->item, i + 1 == count ? "]" : "");
    }
    Status status = load(list, value.data);
    bytes_free(&value);
    return status;
}

static void assert_refused(Status status, const Case *list, const char *after_key)
{
    char *words = memory_format("%s%s", list->key, after_key);
    assert_int_equal(status, STATUS_USAGE);
    assert_fails_with(status, words);
    free(words);
}

static void every_list_may_be_none_or_empty(void **state)
{
    for (const Case *list = CASES; list < CASES + COUNT_OF(CASES); list++) {
        assert_ok(load(list, "none"));
        assert_ok(load(list, "[]"));
        assert_ok(load(list, "null"));
    }
    assert_ok(load(&(Case){"heaters", .is_of_scene = true}, "none"));
    assert_ok(load(&CASES[0], "[{mesh: {file: a.obj, keyframes: none}}]"));
}

static void every_list_refuses_a_mistake_in_the_same_words(void **state)
{
    for (const Case *list = CASES; list < CASES + COUNT_OF(CASES); list++) {
        assert_refused(load(list, "nothing"), list, " must be a list, or none: start each");
        assert_refused(load(list, list->item), list, " must be a list, or none: start each");
        char *second_is_wrong = memory_format("[%s, 3]", list->item);
        assert_refused(load(list, second_is_wrong), list, ".1 ");
        free(second_is_wrong);
    }
}

static void every_list_takes_up_to_its_limit_and_then_names_it(void **state)
{
    for (const Case *list = CASES; list < CASES + COUNT_OF(CASES); list++) {
        assert_ok(load_copies(list, list->most));
        char *words =
            memory_format(" has %zu items, and the limit is %zu", list->most + 1, list->most);
        assert_refused(load_copies(list, list->most + 1), list, words);
        free(words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_list_may_be_none_or_empty),
        cmocka_unit_test(every_list_refuses_a_mistake_in_the_same_words),
        cmocka_unit_test(every_list_takes_up_to_its_limit_and_then_names_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
