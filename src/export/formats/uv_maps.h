/* A mesh's values as UV maps, since many programs take nothing else from a file's vertices. */
#pragma once

#include "mesher/model.h"

enum {
    MOST_UV_MAPS = 6
};

typedef struct {
    const char *name;     /* in Alembic, which has them all */
    const char *usd_name; /* NULL if it holds no texture's coordinates, but only other values */
    bool is_main;         /* it is the one for a format that has room for only one */
    const float *u, *v;   /* of the first vertex; `v` is NULL for zeros */
    size_t stride;        /* floats from one vertex to the next */
    float u_sign, v_sign;
} UvMap;

/* They look at the model's own arrays. Points have none. */
typedef struct {
    size_t count;
    UvMap items[MOST_UV_MAPS];
} UvMaps;

/* Every frame of an export has the same maps, in the same order. */
UvMaps uv_maps_of(const Model *model);
/* NULL if none is. */
const UvMap *uv_maps_main(const UvMaps *maps);

static inline void uv_map_get(const UvMap *map, size_t vertex, float pair[2])
{
    pair[0] = map->u_sign * map->u[vertex * map->stride];
    pair[1] = map->v ? map->v_sign * map->v[vertex * map->stride] : 0;
}

/* Writes a pair of floats for each of `count` vertices. `pairs` need not be aligned. */
void uv_map_fill(const UvMap *map, size_t count, void *pairs);
/* `wanted`, with "surface_" before it as often as an attribute has that name. To be freed. */
char *uv_map_free_name(const Model *model, const char *wanted);
