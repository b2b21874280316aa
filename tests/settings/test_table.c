#include <stdio.h>

#include "base/memory.h"
#include "shot/settings.h"
#include "support/unit.h"

static const Setting rows[] = {
    {"old", &SETTING_INTEGER, 0, .fallback = "1"},
    {"new", &SETTING_INTEGER, sizeof(int), "5", .automatic = true, .before = "3"},
    {0},
};

static void parse(const Setting *table, const char *text, void *values, TableOptions options)
{
    YamlNode root;
    assert_ok(yaml_tree_parse(&root, text, "the test"));
    assert_ok(table_parse(table, &root, "", "/", values, &options));
    yaml_tree_free(&root);
}

static void a_stored_document_that_lacks_a_new_key_has_the_value_from_before(void **state)
{
    static const struct {
        const char *text;
        bool is_stored, is_open;
        int value;
    } cases[] = {{"old: 2", true, false, 3},
                 {"old: 2", false, true, 5},
                 {"new: 4", true, false, 4},
                 {"new: auto", true, true, 5}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int values[2] = {0};
        bool open[2];
        parse(rows, cases[i].text, values, (TableOptions){cases[i].is_stored, .open = open});
        assert_int_equal(values[1], cases[i].value);
        assert_int_equal(open[1], cases[i].is_open);
    }
}

static void the_last_row_of_a_full_table_can_be_open(void **state)
{
    static Setting table[TABLE_MOST_ROWS + 1];
    static char keys[TABLE_MOST_ROWS][8];
    for (size_t i = 0; i < TABLE_MOST_ROWS; i++) {
        snprintf(keys[i], sizeof keys[i], "k%zu", i);
        table[i] = (Setting){keys[i], &SETTING_INTEGER, i * sizeof(int), .automatic = true};
    }
    int values[TABLE_MOST_ROWS] = {0};
    bool open[TABLE_MOST_ROWS];
    parse(table, "k100: 7", values, (TableOptions){.open = open});
    assert_true(values[100] == 7 && !open[100] && open[TABLE_MOST_ROWS - 1]);
}

static void assert_as_before(const Shot *shot, const Setting *row)
{
    Bytes value = {0};
    setting_dump(row, shot, &value);
    assert_string_equal(value.data, row->before);
    bytes_free(&value);
}

/* The fingerprint compares text, so "0.50" would never match. */
static void each_value_from_before_is_the_default_as_it_is_dumped(void **state)
{
    Shot stored, typed;
    assert_ok(shot_parse(&stored, "input.particles: /p\noutput.store: /s", "the test"));
    assert_ok(shot_load_settings(&typed, NULL, NULL, 0));
    for (const Setting *row = shot_settings(); row->key; row++) {
        if (row->before) {
            assert_as_before(&stored, row);
            assert_as_before(row->automatic ? &stored : &typed, row);
        }
    }
    shot_free(&stored);
    shot_free(&typed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stored_document_that_lacks_a_new_key_has_the_value_from_before),
        cmocka_unit_test(the_last_row_of_a_full_table_can_be_open),
        cmocka_unit_test(each_value_from_before_is_the_default_as_it_is_dumped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
