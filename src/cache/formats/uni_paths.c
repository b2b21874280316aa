/* Where the other files of a Mantaflow frame lie. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cache/formats/uni.h"

Path uni_sibling(const char *path, const char *stem)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *tail = name + strlen(name);
    while (tail > name && !isdigit((unsigned char)tail[-1])) {
        tail--;
    }
    while (tail > name && isdigit((unsigned char)tail[-1])) {
        tail--;
    }
    if (tail > name && strchr("_.-", tail[-1])) {
        tail--;
    }
    Path sibling;
    snprintf(sibling.text, sizeof sibling.text, "%.*s%s%s", (int)(name - path), path, stem, tail);
    return sibling;
}

Path uni_velocity_path(const char *path)
{
    const char *slash = strrchr(path, '/');
    bool is_whitewater = strncmp(slash ? slash + 1 : path, "ppSnd", 5) == 0;
    return uni_sibling(path, is_whitewater ? "pVelSnd" : "pVel");
}

Path blender_config_path(const char *path)
{
    Path config = uni_sibling(path, "../config/config");
    char *ending = strrchr(config.text, '.');
    if (ending && strcmp(ending, ".vdb") == 0) {
        memcpy(ending, ".uni", sizeof ".uni");
    }
    return config;
}
