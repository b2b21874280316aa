/* Reads a YAML file as people save and paste it. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "settings/yaml_tree.h"

enum {
    TAB_COLUMNS = 8,
    END_OF_FILE_MARK = 0x1a /* DOS's */
};

static const char NO_BREAK_SPACE[] = "\xc2\xa0";

static Status read_file(const char *path, Bytes *contents)
{
    FILE *file = fopen(path, "rb");
    if (!file) {
        return status_usage("%s", strerror(errno));
    }
    char block[16384];
    for (size_t size = sizeof block;
         size == sizeof block && contents->size <= YAML_TREE_MAX_BYTES;) {
        size = fread(block, 1, sizeof block, file);
        bytes_append(contents, block, size);
    }
    int error = ferror(file) ? errno : 0;
    fclose(file);
    if (error != 0) {
        return status_usage("%s", strerror(error));
    }
    if (contents->size > 0 && !text_is_likely(contents->data, contents->size)) {
        return status_usage("expected a YAML file, but this is not text");
    }
    if (contents->size > YAML_TREE_MAX_BYTES) {
        return status_usage("larger than %d MB, the limit for YAML", YAML_TREE_MAX_BYTES >> 20);
    }
    return STATUS_OK;
}

/* Turns into spaces the tabs and no-break spaces that look like them, and that YAML would refuse
 * or take for part of a word. Lines keep their numbers. */
static void tidy(const char *text, Bytes *tidied)
{
    bool is_utf8 = yaml_is_utf8(text);
    size_t line_start = 0;
    bool indenting = true;
    char last = '\n';
    bytes_extend(tidied, 0);
    for (const char *at = text; *at && !(*at == END_OF_FILE_MARK && !at[1]); at++) {
        if (*at == '\t' && indenting) {
            size_t width = TAB_COLUMNS - (tidied->size - line_start) % TAB_COLUMNS;
            memset(bytes_extend(tidied, width), ' ', width);
        } else if (strncmp(at, NO_BREAK_SPACE, 2) == 0 &&
                   (strchr("\n :,-", last) || strchr("\n #", at[2]))) {
            bytes_append(tidied, " ", 1);
            at++;
        } else if (!is_utf8 && (unsigned char)*at >= 0x80) {
            bytes_printf(tidied, YAML_UNKNOWN_CHARACTER); /* harmless in a comment */
        } else {
            bytes_append(tidied, at, 1);
        }
        last = tidied->data[tidied->size - 1];
        indenting = last == '\n' || (indenting && last == ' ');
        line_start = last == '\n' ? tidied->size : line_start;
    }
}

Status yaml_tree_load(YamlNode *root, const char *path)
{
    *root = (YamlNode){0};
    Bytes contents = {0};
    Bytes decoded = {0};
    Bytes tidied = {0};
    Status status = read_file(path, &contents);
    if (status == STATUS_OK) {
        status = text_decode(contents.data, contents.size, &decoded);
    }
    if (status == STATUS_OK) {
        tidy(decoded.data ? decoded.data : "", &tidied);
        status = yaml_tree_parse(root, tidied.data, path);
    } else {
        status_add_context("%s", path);
        status = STATUS_USAGE;
    }
    bytes_free(&contents);
    bytes_free(&decoded);
    bytes_free(&tidied);
    return status;
}
