#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "settings/yaml_tree.h"
#include "support/unit.h"

static void assert_refused(const char *text, const char *words)
{
    YamlNode root;
    Status status = yaml_tree_parse(&root, text, "f.yaml");
    yaml_tree_free(&root);
    assert_fails_with(status, words);
    assert_int_equal(status, STATUS_USAGE);
}

static void nodes_know_their_lines(void **state)
{
    YamlNode root;
    assert_ok(yaml_tree_parse(&root, "# note\na:\n  - 1\n\n  - {b: '2'}\nc:\n", "f.yaml"));
    const YamlNode *list = yaml_find(&root, "a");
    assert_int_equal(list->line, 2);
    assert_int_equal(list->items[0].line, 3);
    assert_int_equal(yaml_find(&list->items[1], "b")->line, 5);
    assert_true(yaml_find(&list->items[1], "b")->quoted);
    assert_int_equal(yaml_find(&root, "c")->kind, NODE_EMPTY);
    yaml_tree_free(&root);
}

static void a_map_keeps_its_own_keys_over_merged_ones(void **state)
{
    YamlNode root;
    assert_ok(yaml_tree_parse(&root, "a: &rock {x: 1, y: 2}\nb: {<<: *rock, y: 3}\nc: *rock", "f"));
    assert_string_equal(yaml_find(yaml_find(&root, "b"), "x")->text, "1");
    assert_string_equal(yaml_find(yaml_find(&root, "b"), "y")->text, "3");
    assert_string_equal(yaml_find(yaml_find(&root, "c"), "y")->text, "2");
    yaml_tree_free(&root);
}

static void faults_of_syntax_name_their_line(void **state)
{
    assert_refused("a: 1\nb: 2\na: 3", "f.yaml:3: repeated key 'a', first given on line 1");
    assert_refused("a: 1\nb: [1, 2\nc: 3", "from line 2");
    assert_refused("a: 1\n---\nb: 2", "f.yaml:3: a second document");
    assert_refused("a: &self [*self]", "no anchor &self");
    assert_refused("a: \"C:\\caches\"", "single quotes");
    assert_refused("a: 1\nb: \x01", "f.yaml:2:");
    assert_refused("a: \"x\\0y\"", "zero byte");
}

static void input_past_the_limits_is_refused(void **state)
{
    Bytes text = {0};
    memset(bytes_extend(&text, 100000), '[', 100000);
    assert_refused(text.data, "nested more than");
    bytes_free(&text);

    bytes_printf(&text, "k0: &k0 ");
    memset(bytes_extend(&text, 10000), 'x', 10000);
    for (int i = 1; i < 20; i++) {
        bytes_printf(&text, "\nk%d: &k%d [*k%d, *k%d, *k%d]", i, i, i - 1, i - 1, i - 1);
    }
    assert_refused(text.data, "with aliases expanded");
    bytes_free(&text);

    for (int i = 0; i <= YAML_TREE_MAX_KEYS; i++) {
        bytes_printf(&text, "k%d: 1\n", i);
    }
    assert_refused(text.data, "keys in one map");
    bytes_free(&text);
}

static void any_text_and_any_number_read_back(void **state)
{
    uint64_t seed = 7;
    for (int round = 0; round < 2000; round++) {
        char text[8] = {0};
        for (int i = 0; i <= round % 7; i++) {
            text[i] = (char)(1 + (int)(random_unit(&seed) * (round % 2 ? 127.0F : 255.0F)));
        }
        double number = ldexp((double)(random_hash(seed) >> 11), round % 200 - 150);
        Bytes yaml = {0};
        bytes_printf(&yaml, "[");
        yaml_write_text(&yaml, text);
        bytes_printf(&yaml, ", ");
        yaml_write_number(&yaml, number);
        bytes_printf(&yaml, "]");
        YamlNode root;
        assert_ok(yaml_tree_parse(&root, yaml.data, "f"));
        assert_string_equal(root.items[0].text, text);
        assert_true(strtod(root.items[1].text, NULL) == number);
        yaml_tree_free(&root);
        bytes_free(&yaml);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nodes_know_their_lines),
        cmocka_unit_test(a_map_keeps_its_own_keys_over_merged_ones),
        cmocka_unit_test(faults_of_syntax_name_their_line),
        cmocka_unit_test(input_past_the_limits_is_refused),
        cmocka_unit_test(any_text_and_any_number_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
