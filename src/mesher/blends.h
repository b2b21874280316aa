/* Blends the values of a cloud's points at other places: over the patch around each place's nearest
 * point, however far away that is. A place's result does not depend on the other places. */
#pragma once

#include "mesher/point_sights.h"
#include "search/cloud.h"

/* Sorts and indexes a cloud whose positions are set, and leaves out those that are not finite. Its
 * first `width` columns move with them, and each tag becomes the point's former row. */
void blends_index_cloud(Cloud *cloud, size_t width, float spacing);
/* The same for a surface's points. They keep their order if it is a good one, as a run's is. */
void blends_index_surface(Cloud *cloud, size_t width, float spacing);
/* Columns in that cloud's order, one for each of the `width` floats of a former row. */
void blends_sort_values(const Cloud *cloud, const float *values, size_t width, float **columns);
/* Whether any point is nearer than `radius`. */
bool blends_any_near(const Cloud *cloud, Vec3 place, float radius);

typedef struct {
    const Cloud *points;
    float width;     /* the patch's radius */
    float usual_gap; /* places further than this from their nearest point cost more */
    float reach;     /* those at least this far get no values; it may be infinite */
    bool has_planes; /* the cloud has normals, and BLEND_POINTS and BLEND_DISTANCE are wanted */
    float *const *values;
    size_t value_count;
    const bool *is_label;      /* a label is that of the nearest point; may be NULL */
    const PointSights *sights; /* of the points; may be NULL */
} BlendRule;

/* The columns of a set of places, after X, Y and Z. */
enum {
    BLEND_GAP = Z + 1, /* to the nearest point, or at least the reach */
    BLEND_POINTS,      /* how many points weigh in */
    BLEND_DISTANCE,    /* from their tangent planes */
    BLEND_VALUES
};

/* Start it as {0}. */
typedef struct {
    float **column;
    size_t count, width, capacity;

    IndexList near, weighed;
    uint8_t *tile_sizes;
    float *weights;
    size_t tile_capacity, weight_bytes;
} Blends;

/* Makes room for places, which the caller sets. It is fastest if neighbours follow each other. */
void blends_resize(Blends *blends, size_t count, size_t value_count);
void blends_find(Blends *blends, const BlendRule *rule);
void blends_free(Blends *blends);
