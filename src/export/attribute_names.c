#include "export/attribute_names.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "base/memory.h"

enum {
    LONGEST_NAME = 200
};

static bool is_taken(const char *name)
{
    static const char *const TAKEN[] = {"x",  "y",  "z",        "nx", "ny",      "nz",
                                        "vx", "vy", "vz",       "id", "height",  "normal",
                                        "P",  "N",  "velocity", "v",  "position"};
    for (size_t i = 0; i < COUNT_OF(TAKEN); i++) {
        if (strcmp(name, TAKEN[i]) == 0) {
            return true;
        }
    }
    return false;
}

static char *name_in_file(const char *name)
{
    bool prefixed = is_taken(name) || isdigit((unsigned char)name[0]);
    char *safe = memory_format("%s%s", prefixed ? "particle_" : "", name);
    for (char *at = safe; *at; at++) {
        if (!isalnum((unsigned char)*at)) {
            *at = '_';
        }
    }
    return safe;
}

static Status add_name(AttributeNames *names, const char *start, size_t length)
{
    while (length > 0 && start[length - 1] == ' ') {
        length--;
    }
    if (length == 0 || length > LONGEST_NAME) {
        return status_usage("--attributes: give names of 1 to %d bytes with commas between them, "
                            "as in Cd,age",
                            LONGEST_NAME);
    }
    size_t last = names->count++;
    names->in_cache = memory_resize(names->in_cache, names->count, sizeof(char *));
    names->in_file = memory_resize(names->in_file, names->count, sizeof(char *));
    names->in_cache[last] = memory_format("%.*s", (int)length, start);
    names->in_file[last] = name_in_file(names->in_cache[last]);
    for (size_t i = 0; i < last; i++) {
        if (strcmp(names->in_file[i], names->in_file[last]) == 0) {
            return status_usage("--attributes: %s would be written twice", names->in_file[i]);
        }
    }
    return STATUS_OK;
}

Status attribute_names_parse(AttributeNames *names, const char *list)
{
    while (list) {
        list += strspn(list, " ");
        size_t length = strcspn(list, ",");
        TRY(add_name(names, list, length));
        list = list[length] ? list + length + 1 : NULL;
    }
    return STATUS_OK;
}

void attribute_names_free(AttributeNames *names)
{
    for (size_t i = 0; i < names->count; i++) {
        free(names->in_cache[i]);
        free(names->in_file[i]);
    }
    free(names->in_cache);
    free(names->in_file);
    *names = (AttributeNames){0};
}
