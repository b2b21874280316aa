/* Reads a YAML file as people save it. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "shot/yaml_tree.h"

Status yaml_tree_load(YamlNode *root, const char *path)
{
    *root = (YamlNode){0};
    FILE *file = fopen(path, "rb");
    if (!file) {
        return status_usage("%s: %s", path, strerror(errno));
    }
    char *text = memory_zeroed(YAML_TREE_MAX_BYTES + 2, 1);
    size_t size = fread(text, 1, YAML_TREE_MAX_BYTES + 1, file);
    Status status = size == 0 && ferror(file)
                        ? (Status)status_usage("%s: %s", path, strerror(errno))
                        : yaml_tree_parse(root, text, path);
    fclose(file);
    free(text);
    return status;
}
