/* The names and types under which a clip holds a model's channels, for the stage to declare. */
#pragma once

#include "export/formats/channels.h"

/* Every clip has one prim, at this path. */
#define USD_CLIP_PRIM "points"

typedef struct {
    char name[256];
    const char *type; /* such as point3f[] */
} UsdAttribute;

UsdAttribute usd_attribute_of(const ModelChannel *channel);
