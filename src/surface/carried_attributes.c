#include "surface/carried_attributes.h"

#include <string.h>

int carried_find(const CarriedAttributes *carried, const char *name)
{
    for (size_t a = 0; a < carried->count; a++) {
        if (strcmp(carried->name[a], name) == 0) {
            return (int)a;
        }
    }
    return -1;
}

bool carried_add(CarriedAttributes *carried, const char *name)
{
    if (carried_find(carried, name) >= 0) {
        return true;
    }
    if (carried->count == SURFACE_ATTRIBUTES || strlen(name) >= CARRIED_NAME_BYTES) {
        return false;
    }
    memcpy(carried->name[carried->count++], name, strlen(name) + 1);
    return true;
}

bool carried_includes(const CarriedAttributes *all, const CarriedAttributes *some)
{
    bool includes = true;
    for (size_t a = 0; a < some->count; a++) {
        includes = includes && carried_find(all, some->name[a]) >= 0;
    }
    return includes;
}

void carried_list(const CarriedAttributes *carried, const char *names[SURFACE_ATTRIBUTES])
{
    for (size_t a = 0; a < SURFACE_ATTRIBUTES; a++) {
        names[a] = carried->name[a];
    }
}
