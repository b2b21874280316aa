#include "mesher/sides.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "mesher/octree_fit.h"

enum {
    FEWEST_POINTS = 3, /* that a leaf believes */
    MOST_ROUNDS = 8,
    GRAIN = 2048
};

/* Spacings: the patch of points that a leaf measures its distance from. */
static const float PATCH_WIDTH = 1.6F;
/* Spacings. Above SIDE_VOXELS, so that both ends of a link across the surface are measured. */
static const float REACH = 4.6F;
/* Spacings: how far past its last points a patch of surface still parts liquid from air. */
static const float RIM = 1.2F;
/* A leaf that a solid's surface crosses is at most this share of its distance from the points. A
 * flat wall has no narrow places to resolve. */
static const float GRADING = 0.25F, WALL_GRADING = 0.5F;
/* The weight of a link through a solid: enough to reach leaves that have no other. */
#define SEEPAGE 1e-4F
/* How firmly a measured leaf keeps to its own side: just enough to fix the level of the whole. */
static const float MEASURED_ANCHOR = 0.005F;
/* Values beyond this are all alike, so that a flaw changes only the blocks near it. */
static const float SURE_VALUE = 0.6F;
/* Of the reach: the least distance of a leaf whose measurement all around it contradict. */
static const float OVERRULED = 0.2F;
/* The share of a link that the clearances of its ends must come to, for all their error. */
static const float SURE_ROOM = 1.1F;
/* Cells. The second is half a diagonal. */
static const float ON_THIN = 0.06F, LARGE_LEAF = 1;
/* Coarse cells: a smaller space that obstacles close off is a crevice. */
static const float LEAST_CLOSED_SPACE = 27;
static const float INFINITY_ANCHOR = 1e12F;

typedef struct {
    float distance;
    float from_points; /* the distance that it has measured, if any */
    float clearance;   /* of its middle, from the solids; exact up to its diagonal */
    float in_the_open; /* the same, from those that are no flat walls */
    uint32_t sight;    /* 0, or one more than its number */
    uint32_t cached;   /* its octant in the cache, or 0 */
    int8_t measured;   /* its side, -1 or 1, or 0 */
    bool faces_points; /* it lies over them, and not beyond their rim */
    bool is_solid, wants_split;
    bool is_border; /* it, or an octant that held it, lay between liquid and air */
} Leaf;

struct Sides {
    const Ripples *points;
    const Solids *solids;
    const PointSights *point_sights;
    ObstacleCache *cache;
    Plane *walls;
    size_t wall_count;
    Sight *sights; /* of the leaves */
    size_t sight_count, sight_capacity;
    float cell, reach; /* cells */
    Octree tree;
    Leaf *leaves; /* one for each octant */
    size_t leaf_count, leaf_capacity;
    OctreeFit fit;
    Box changed; /* around the leaves whose distance has */
    IndexList to_measure;
};

static float side_length(const Sides *sides, const Octant *octant)
{
    return sides->cell * (float)(1 << octant->level);
}

static float half_diagonal(const Sides *sides, const Octant *octant)
{
    return 0.8661F * side_length(sides, octant);
}

static Vec3 middle_of(const Sides *sides, const Octant *octant)
{
    Vec3 corner = {(float)octant->corner[0], (float)octant->corner[1], (float)octant->corner[2]};
    return vec3_step(vec3_scale(corner, sides->cell), (Vec3){1, 1, 1},
                     side_length(sides, octant) / 2);
}

static Box box_of(const Sides *sides, const Octant *octant, float margin)
{
    Vec3 middle = middle_of(sides, octant),
         half = vec3_scale((Vec3){1, 1, 1}, side_length(sides, octant) / 2 + margin);
    return (Box){vec3_sub(middle, half), vec3_add(middle, half)};
}

/* For a large leaf, a bound will do unless it may be crossed. */
static float obstacle_clearance(const Sides *sides, Vec3 position, float radius)
{
    float bound = solids_obstacle_bound(sides->solids, position, 3 * radius);
    if (fabsf(bound) > radius + sides->cell) {
        return bound;
    }
    /* Beyond a field's reach the triangles answer, which for so few leaves is cheaper than the
     * field's blocks would be. */
    float reach = radius > LARGE_LEAF ? float_max(radius, 1.01F * FIELD_REACH) : 2 * radius;
    return solids_touch(sides->solids, position, reach).distance;
}

/* NULL unless the obstacles within `reach` of a leaf's middle stand still. */
static OctantObstacles *cached_octant(const Sides *sides, const Leaf *leaf, Vec3 middle,
                                      float reach)
{
    return leaf->cached &&
                   solids_are_still_in(sides->solids, box_grown((Box){middle, middle}, reach))
               ? &sides->cache->octants[leaf->cached]
               : NULL;
}

static float leaf_clearance(const Sides *sides, const Leaf *leaf, Vec3 middle, float radius)
{
    OctantObstacles *cached = cached_octant(sides, leaf, middle, 3 * radius);
    if (cached && isnan(cached->clearance)) {
        cached->clearance = obstacle_clearance(sides, middle, radius);
    }
    return cached ? cached->clearance : obstacle_clearance(sides, middle, radius);
}

static float wall_clearance(const Sides *sides, Vec3 position, float clearance)
{
    for (size_t i = 0; i < sides->wall_count; i++) {
        clearance = float_min(plane_distance(sides->walls[i], position), clearance);
    }
    return clearance;
}

/* A new leaf holds its parent's clearance of the obstacles. */
static void survey(Sides *sides, size_t at)
{
    const Octant *octant = &sides->tree.octants[at];
    Leaf *leaf = &sides->leaves[at];
    Vec3 middle = middle_of(sides, octant);
    float radius = half_diagonal(sides, octant);
    leaf->in_the_open -= radius;
    if (leaf->in_the_open < 2 * radius) {
        leaf->in_the_open = leaf_clearance(sides, leaf, middle, radius);
    }
    float clearance = wall_clearance(sides, middle, leaf->in_the_open);
    leaf->clearance = clearance;
    leaf->is_solid = clearance < -radius;
    if (octant->level > 0 && !leaf->is_solid) {
        float reach = sides->reach + radius - 0.866F * sides->cell;
        if (clearance < radius) {
            reach = float_max(reach, side_length(sides, octant) /
                                         (leaf->in_the_open < radius ? GRADING : WALL_GRADING));
        }
        leaf->wants_split = (leaf->is_border && leaf->in_the_open < radius) ||
                            blends_any_near(&sides->points->cloud, middle, reach);
    }
}

static void survey_new(void *context, size_t begin, size_t end)
{
    Sides *sides = context;
    for (size_t i = begin; i < end; i++) {
        survey(sides, sides->leaf_count + i);
    }
}

static void measure_run(void *context, size_t begin, size_t end)
{
    Sides *sides = context;
    const uint32_t *listed = sides->to_measure.items + begin;
    Blends blends = {0};
    blends_resize(&blends, end - begin, 0);
    for (size_t i = 0; i < blends.count; i++) {
        columns_set(blends.column, i, middle_of(sides, &sides->tree.octants[listed[i]]));
    }
    float spacing = sides->points->spacing, aside = RIM * spacing;
    blends_find(&blends,
                &(BlendRule){&sides->points->cloud, PATCH_WIDTH * spacing, sides->reach,
                             sides->reach, .has_planes = true, .sights = sides->point_sights});
    for (size_t i = 0; i < blends.count; i++) {
        Leaf *leaf = &sides->leaves[listed[i]];
        float gap = blends.column[BLEND_GAP][i], distance = blends.column[BLEND_DISTANCE][i];
        bool is_measured = blends.column[BLEND_POINTS][i] >= FEWEST_POINTS;
        leaf->from_points = distance;
        leaf->measured = (int8_t)(is_measured * (distance < 0 ? -1 : 1));
        leaf->faces_points = is_measured & (gap * gap < distance * distance + aside * aside);
    }
    blends_free(&blends);
}

static void list_to_measure(Sides *sides, size_t leaf)
{
    IndexList *list = &sides->to_measure;
    if (list->count == list->capacity) {
        RESERVE(list->items, list->capacity, 2 * list->count + 1);
    }
    list->items[list->count] = (uint32_t)leaf;
    list->count += (sides->tree.octants[leaf].level == 0) & !sides->leaves[leaf].is_solid;
}

static void note_change(Sides *sides, size_t leaf)
{
    sides->changed =
        box_union(sides->changed, box_of(sides, &sides->tree.octants[leaf], sides->cell));
}

/* A leaf that is all but on a thin obstacle counts as within it, since it could be on either side.
 */
static void set_sight(Sides *sides, Leaf *leaf, const Sight *sight)
{
    if (!sight) {
        return;
    }
    RESERVE(sides->sights, sides->sight_capacity, sides->sight_count + 1);
    sides->sights[sides->sight_count++] = *sight;
    leaf->sight = (uint32_t)sides->sight_count;
    leaf->clearance = leaf->in_the_open < ON_THIN ? float_min(leaf->clearance, 0) : leaf->clearance;
}

/* For the new leaves of the finest level that are near obstacles. */
static void find_sights(Sides *sides)
{
    const float reach = sides_sight_reach(sides->points, sides->cell / SIDE_VOXELS);
    Cloud middles = {.width = Z + 1};
    for (size_t k = 0; k < sides->to_measure.count && solids_has_obstacles(sides->solids); k++) {
        uint32_t at = sides->to_measure.items[k];
        Leaf *leaf = &sides->leaves[at];
        if (leaf->sight || leaf->in_the_open <= 0 || leaf->in_the_open >= reach) {
            continue;
        }
        Vec3 middle = middle_of(sides, &sides->tree.octants[at]);
        const OctantObstacles *cached = cached_octant(sides, leaf, middle, BARRIERS_RANGE * reach);
        if (!cached || cached->sight == SIGHT_UNKNOWN) {
            cloud_add(&middles, middle, at);
        } else if (cached->sight != SIGHT_CLEAR) {
            set_sight(sides, leaf, &sides->cache->sights[cached->sight - SIGHT_FIRST]);
        }
    }
    PointSights found = point_sights_find(sides->solids, middles.column, middles.count, reach);
    for (size_t k = 0; k < middles.count; k++) {
        Leaf *leaf = &sides->leaves[middles.tag[k]];
        set_sight(sides, leaf, point_sight(&found, k));
        if (cached_octant(sides, leaf, columns_get(middles.column, k), BARRIERS_RANGE * reach)) {
            obstacle_cache_set_sight(sides->cache, leaf->cached, point_sight(&found, k));
        }
    }
    point_sights_free(&found);
    cloud_free(&middles);
}

static void split_leaf(Sides *sides, size_t at)
{
    octree_split(&sides->tree, at);
    RESERVE(sides->leaves, sides->leaf_capacity, sides->tree.capacity);
    const Leaf *leaf = &sides->leaves[at];
    bool is_cached = solids_has_obstacles(sides->solids) && (at == 0 || leaf->cached) &&
                     leaf->in_the_open < 1.5F * half_diagonal(sides, &sides->tree.octants[at]);
    uint32_t cached = is_cached ? obstacle_cache_children(sides->cache, leaf->cached) : 0;
    for (uint32_t k = 0; k < 8; k++) {
        sides->leaves[sides->tree.count - 8 + k] = (Leaf){.in_the_open = leaf->in_the_open,
                                                          .is_border = leaf->is_border,
                                                          .cached = is_cached ? cached + k : 0};
    }
}

/* Splits the leaves that want it, and then their children, level by level. */
static void grow(Sides *sides)
{
    size_t known = sides->leaf_count;
    for (size_t first = 0; first < sides->leaf_count; sides->leaf_count = sides->tree.count) {
        for (size_t i = first; i < sides->leaf_count; i++) {
            if (sides->leaves[i].wants_split && !sides->tree.octants[i].children) {
                split_leaf(sides, i);
                if (known > 1) {
                    note_change(sides, i);
                }
            }
        }
        first = sides->leaf_count;
        parallel_for(sides->tree.count - first, GRAIN, survey_new, sides);
    }
    for (size_t i = known; i < sides->leaf_count; i++) {
        list_to_measure(sides, i);
    }
    find_sights(sides);
    parallel_for(sides->to_measure.count, GRAIN, measure_run, sides);
    sides->to_measure.count = 0;
}

/* Whether no solid lies between the middles of two leaves. No flat wall can, if both are clear. */
static bool in_sight(const Sides *sides, size_t a, size_t b)
{
    if (sides->leaves[a].clearance <= 0 || sides->leaves[b].clearance <= 0) {
        return false;
    }
    float along = sides->leaves[a].in_the_open, short_of = sides->leaves[b].in_the_open;
    if (along + short_of > 2 * half_diagonal(sides, &sides->tree.octants[b])) {
        return true;
    }
    /* Only a thin obstacle fits between two of the finest leaves, and it gives them sights. */
    if (sides->tree.octants[b].level == 0 && !sides->leaves[a].sight && !sides->leaves[b].sight) {
        return true;
    }
    Vec3 from = middle_of(sides, &sides->tree.octants[a]);
    Vec3 to = middle_of(sides, &sides->tree.octants[b]);
    return along + short_of > SURE_ROOM * vec3_length(vec3_sub(to, from)) ||
           solids_first_met(sides->solids, from, to).which == SOLID_NONE;
}

/* Each pair is linked once: from the smaller leaf, or else from the lower. The root, which is no
 * leaf, stands for the air at infinity. */
static void link_leaves(Sides *sides)
{
    const Octant *octants = sides->tree.octants;
    size_t count = sides->leaf_count, linked = 0;
    uint32_t(*faces)[6] = memory_alloc(count, sizeof *faces);
    octree_find_faces(&sides->tree, faces);
    /* One more than its level, or 0 if it is no open leaf. */
    uint8_t *ranks = memory_alloc(count, sizeof *ranks);
    for (size_t i = 0; i < count; i++) {
        ranks[i] =
            (uint8_t)((!octants[i].children & !sides->leaves[i].is_solid) * (octants[i].level + 1));
    }
    ranks[0] = OCTREE_LEVELS + 1;
    octree_fit_free(&sides->fit);
    Link *links = memory_alloc(6 * count, sizeof *links);
    for (uint32_t i = 1; i < count; i++) {
        unsigned rank = ranks[i] ? ranks[i] : UINT8_MAX;
#pragma GCC unroll 6
        for (unsigned face = 0; face < 6; face++) {
            links[linked].a = i;
            links[linked].b = faces[i][face];
            linked += ranks[faces[i][face]] + face % 2 > rank;
        }
    }
    for (Link *link = links; link < links + linked; link++) {
        float own = (float)(1 << octants[link->a].level),
              other = (float)(1 << octants[link->b].level);
        /* The face's area over the distance between the middles. */
        link->weight = link->b == 0 ? own
                                    : 2 * own * own / (own + other) *
                                          (in_sight(sides, link->a, link->b) ? 1 : SEEPAGE);
    }
    sides->fit = (OctreeFit){&sides->tree, links, .link_count = linked};
    free(ranks);
    free(faces);
}

/* The values step from one side to the other only where the leaves have measured the points. */
static Misfit *find_misfits(const Sides *sides, const float *values)
{
    Misfit *misfits = memory_zeroed(sides->leaf_count, sizeof *misfits);
    for (const Link *link = sides->fit.links; link < sides->fit.links + sides->fit.link_count;
         link++) {
        if (values[link->a] == values[link->b]) {
            continue;
        }
        const Leaf *a = &sides->leaves[link->a], *b = &sides->leaves[link->b];
        if (!(a->measured && b->measured && (a->faces_points | b->faces_points))) {
            float flow = link->weight * (values[link->b] - values[link->a]);
            misfits[link->a].residual += flow;
            misfits[link->b].residual -= flow;
        }
    }
    return misfits;
}

/* Marks the leaves of each space that obstacles close off and that has no points, as under a sheet
 * of terrain. It is air, and not whatever seeps through from beside it. */
static void anchor_closed_spaces(const Sides *sides, float *anchors, float *values)
{
    size_t count = sides->leaf_count;
    uint32_t *sets = disjoint_sets_make(count);
    for (const Link *link = sides->fit.links; link < sides->fit.links + sides->fit.link_count;
         link++) {
        if (link->weight > 0.25F * (float)(1 << sides->tree.octants[link->a].level)) {
            disjoint_sets_join(sets, link->a, link->b);
        }
    }
    float *volumes = memory_zeroed(count, sizeof *volumes);
    volumes[0] = -INFINITY;
    for (uint32_t i = 1; i < count; i++) {
        float side = (float)(1 << sides->tree.octants[i].level);
        if (!sides->tree.octants[i].children && sides->leaves[i].clearance > 0) {
            volumes[disjoint_sets_lowest(sets, i)] +=
                sides->leaves[i].measured ? -INFINITY : side * side * side;
        }
    }
    for (uint32_t i = 1; i < count; i++) {
        if (volumes[disjoint_sets_lowest(sets, i)] >= LEAST_CLOSED_SPACE) {
            values[i] = 1;
            anchors[i] = MEASURED_ANCHOR;
        }
    }
    free(volumes);
    free(sets);
}

/* A measurement stands only if the fit agrees on its side. Beyond a rim of points it may not. */
static float settled_distance(const Sides *sides, const Leaf *leaf, float value)
{
    float fitted = sides->reach * float_clamp(value * (1 / SURE_VALUE), -1, 1);
    if (!leaf->measured) {
        return fitted;
    }
    return (float)leaf->measured * value > 0
               ? leaf->from_points
               : (float)-leaf->measured * float_max(fabsf(fitted), OVERRULED * sides->reach);
}

static void fill_unmeasured(Sides *sides, bool notes_changes)
{
    size_t count = sides->leaf_count;
    if (sides->fit.leaves.count < count) {
        link_leaves(sides);
    }
    float *anchors = memory_alloc(count, sizeof *anchors);
    float *values = memory_alloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        /* A side that an earlier round was sure of is a good guess. */
        const Leaf *leaf = &sides->leaves[i];
        int sure = (leaf->distance == sides->reach) - (leaf->distance == -sides->reach);
        values[i] = (float)(leaf->measured + !leaf->measured * sure);
        anchors[i] = MEASURED_ANCHOR * (float)(leaf->measured & 1);
    }
    if (solids_has_obstacles(sides->solids)) {
        anchor_closed_spaces(sides, anchors, values);
    }
    anchors[0] = INFINITY_ANCHOR;
    values[0] = 1;
    /* Where the points have no flaw, this guess is already the answer. */
    octree_fit_spread(&sides->fit, values);
    Misfit *misfits = find_misfits(sides, values);
    octree_fit_solve(&sides->fit, anchors, values, misfits);
    for (size_t i = 0; i < count; i++) {
        Leaf *leaf = &sides->leaves[i];
        float distance = settled_distance(sides, leaf, values[i]);
        if (notes_changes && distance != leaf->distance) {
            note_change(sides, i);
        }
        leaf->distance = distance;
    }
    free(misfits);
    free(values);
    free(anchors);
}

/* A large leaf beside one of the other kind spans a hole in the points or a thin solid. Along an
 * obstacle it is split all the way at once. */
static bool split_borders(Sides *sides)
{
    bool any = false;
    for (size_t i = 0; i < sides->fit.link_count; i++) {
        Link link = sides->fit.links[i];
        Leaf *a = &sides->leaves[link.a];
        Leaf *b = &sides->leaves[link.b];
        if ((a->distance < 0) != (b->distance < 0) && (a->clearance > 0 || b->clearance > 0)) {
            a->wants_split = sides->tree.octants[link.a].level > 0;
            b->wants_split = sides->tree.octants[link.b].level > 0;
            a->is_border = b->is_border = true;
            any = any || a->wants_split || b->wants_split;
        }
    }
    return any;
}

static void settle(Sides *sides, bool notes_changes)
{
    int round = 0;
    do {
        grow(sides);
        fill_unmeasured(sides, notes_changes);
    } while (++round < MOST_ROUNDS && split_borders(sides));
}

float sides_sight_reach(const Ripples *points, float voxel)
{
    return float_max(1.75F * SIDE_VOXELS * voxel, REACH * points->spacing);
}

Sides *sides_find(const Ripples *points, const PointSights *sights, const Solids *solids,
                  ObstacleCache *cache, float voxel)
{
    Sides *sides = memory_alloc(1, sizeof *sides);
    *sides = (Sides){points,
                     solids,
                     sights,
                     cache,
                     .cell = SIDE_VOXELS * voxel,
                     .reach = REACH * points->spacing,
                     .tree = octree_make(),
                     .leaf_count = 1};
    const uint32_t *walls = solids_walls(solids, &sides->wall_count);
    sides->walls = memory_alloc(sides->wall_count, sizeof *sides->walls);
    for (size_t i = 0; i < sides->wall_count; i++) {
        solids_plane(solids, walls[i], &sides->walls[i]);
    }
    RESERVE(sides->leaves, sides->leaf_capacity, 1);
    sides->leaves[0] = (Leaf){.clearance = 1, .wants_split = true};
    settle(sides, false);
    return sides;
}

Box sides_update(Sides *sides, const Cloud *removed)
{
    sides->changed = box_empty();
    float reach = sides->reach + PATCH_WIDTH * sides->points->spacing;
    for (size_t i = 0; i < sides->leaf_count; i++) {
        const Octant *octant = &sides->tree.octants[i];
        if (octant->level == 1 && octant->children &&
            blends_any_near(removed, middle_of(sides, octant), reach + sides->cell)) {
            note_change(sides, i);
            for (size_t k = 0; k < 8; k++) {
                list_to_measure(sides, octant->children + k);
            }
        }
    }
    settle(sides, true);
    return sides->changed;
}

void sides_free(Sides *sides)
{
    if (!sides) {
        return;
    }
    octree_free(&sides->tree);
    free(sides->walls);
    free(sides->sights);
    free(sides->leaves);
    octree_fit_free(&sides->fit);
    free(sides->to_measure.items);
    free(sides);
}

void sides_read_cube(const Sides *sides, const int32_t first[3], SideCube *cube, CubeSights *sights)
{
    static const float TRUSTS[3] = {1, SEEPAGE, SEEPAGE * SEEPAGE};
    uint32_t leaves[SIDE_CUBE_CELLS];
    octree_read_cube(&sides->tree, first, leaves);
    unsigned liquid = 0, solid = 0;
    for (int i = 0; i < SIDE_CUBE_CELLS; i++) {
        const Leaf *leaf = &sides->leaves[leaves[i]];
        /* Behind a film, the only cell that is not in the air may be one in the solid. */
        bool is_doubtful = (leaf->clearance <= 0) & !(leaf->faces_points & !leaf->sight);
        cube->trust[i] = TRUSTS[is_doubtful + leaf->is_solid];
        cube->distance[i] = leaf->distance * cube->trust[i];
        liquid += leaf->distance < 0;
        solid += leaf->is_solid;
    }
    sights->any = false;
    for (int i = 0; i < SIDE_CUBE_CELLS && sides->sight_count > 0; i++) {
        uint32_t sight = sides->leaves[leaves[i]].sight;
        sights->of[i] = sight ? &sides->sights[sight - 1] : NULL;
        sights->any |= sight != 0;
    }
    cube->all = liquid == 0 ? 1 : liquid + solid == SIDE_CUBE_CELLS ? -1 : 0;
}

float sides_distance(const Sides *sides, Vec3 position)
{
    Vec3 at = vec3_scale(position, 1 / sides->cell);
    uint32_t leaf = 0;
    if (vec3_length(at) < OCTREE_HALF_WIDTH) {
        const int32_t cell[3] = {(int32_t)floorf(at.x), (int32_t)floorf(at.y),
                                 (int32_t)floorf(at.z)};
        leaf = octree_find(&sides->tree, cell, 0);
    }
    return sides->leaves[leaf].distance;
}

/* For an octant that a solid's surface may cross. */
static void visit_obstacles(const Sides *sides, const Octant *octant, SidesVisit *visit,
                            void *context)
{
    if (octant->level <= 1) {
        visit(context, box_of(sides, octant, 0));
        return;
    }
    for (int k = 0; k < 8; k++) {
        Octant child = octant_child(octant, k);
        float radius = half_diagonal(sides, &child);
        Vec3 middle = middle_of(sides, &child);
        if (fabsf(wall_clearance(sides, middle, obstacle_clearance(sides, middle, radius))) <
            radius) {
            visit_obstacles(sides, &child, visit, context);
        }
    }
}

void sides_visit_wet_solids(const Sides *sides, SidesVisit *visit, void *context)
{
    for (size_t i = 0; i < sides->leaf_count; i++) {
        const Octant *octant = &sides->tree.octants[i];
        const Leaf *leaf = &sides->leaves[i];
        float radius = half_diagonal(sides, octant);
        if (!((leaf->distance < 0) & !octant->children & (fabsf(leaf->clearance) < radius))) {
            continue;
        }
        if (leaf->in_the_open < radius) {
            visit_obstacles(sides, octant, visit, context);
            continue;
        }
        Vec3 middle = middle_of(sides, octant);
        for (const Plane *wall = sides->walls; wall < sides->walls + sides->wall_count; wall++) {
            if (plane_distance(*wall, middle) == leaf->clearance) {
                Vec3 foot = vec3_step(middle, wall->normal, -leaf->clearance);
                visit(context, (Box){foot, foot});
            }
        }
    }
}
