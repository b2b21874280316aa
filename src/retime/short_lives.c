#include "retime/short_lives.h"

#include "base/disjoint_sets.h"
#include "base/random.h"
#include "mesher/blends.h"

/* Spacings: the patch of lasting points that a point follows; the gap up to which it follows them
 * fully, and from which not at all; and that across which points are of one piece. */
static const float PATCH_WIDTH = 1.5F, NEAR = 1.5F, FAR = 4, LINK = 2;
/* Cells, from its middle to a corner of its box. A larger piece comes or goes half way. */
static const float LARGEST_PIECE = 2.5F;

/* Spacings: how far off a frame's surface its own points seem to lie. */
static const float ROUGHNESS = 0.25F;
/* The cosine of the widest angle between the normals of one stretch of surface. */
static const float ALIKE = 0.5F;
/* The share of a frame in which points come or go, where the surface stands and its liquid moves.
 */
static const float QUICK = 0.25F;

/* The points with one short life, and those that last, at the end that they all have. */
typedef struct {
    Paths *paths;
    const Between *between;
    int end;
    Cloud own, lasting; /* a point's tag is its path */
    /* For each of `own`: */
    float *support; /* from 0, if nothing else tells where the surface is, to 1 */
    bool *is_attached, *stands;
} Group;

/* At one end, of the paths whose life is `life`, or with `is_other`, is not. */
static Cloud cloud_of(const Group *group, int end, Life life, bool is_other)
{
    const Paths *paths = group->paths;
    Cloud cloud = {.width = NZ + 1};
    cloud_resize(&cloud, paths->count);
    for (size_t i = 0; i < paths->count; i++) {
        Vec3 at = paths->ends[end].position[i];
        columns_set(cloud.column, i, space_to_cells(group->between->space, at.x, at.y, at.z));
        columns_set(cloud.column + NX, i, paths->ends[end].normal[i]);
        if ((paths->life[i] == life) == is_other) {
            cloud_drop(&cloud, i);
        }
    }
    blends_index_cloud(&cloud, NZ + 1, (float)group->between->spacing);
    return cloud;
}

/* One float of each path that a point takes from its neighbours. */
typedef struct {
    float *missing;     /* every `stride`th is a path's */
    const float *known; /* if not NULL, it is the change from this that is taken */
    const float *rate;  /* if not NULL, less what this velocity accounts for */
    size_t stride;
} Borrowed;

static size_t list_borrowed(const Group *group, Borrowed *list)
{
    const Paths *paths = group->paths;
    const PublishedFrame *known = &paths->ends[group->end], *missing = &paths->ends[!group->end];
    size_t count = 0;
    for (size_t c = 0; c < paths->columns->count; c++) {
        const Column *column = paths->columns->items[c];
        /* A share, such as the foam, must stay within its range. */
        bool is_share = column->width == 1 && column->unit == UNIT_NONE;
        for (size_t k = 0; k < column->width && column->type == COLUMN_FLOAT; k++) {
            float *values = published_values(known, column);
            list[count++] = (Borrowed){
                (float *)published_values(missing, column) + k, is_share ? NULL : values + k,
                values == (float *)known->position ? (float *)known->velocity + k : NULL,
                column->width};
        }
    }
    for (size_t k = 0; k < 6; k++) {
        list[count++] = (Borrowed){(float *)paths->bends[k / 3] + k % 3, .stride = 3};
    }
    return count;
}

static float value_of(const Borrowed *borrowed, size_t path, float dt)
{
    size_t at = path * borrowed->stride;
    return borrowed->missing[at] - (borrowed->known ? borrowed->known[at] : 0) -
           (borrowed->rate ? dt * borrowed->rate[at] : 0);
}

static void follow_neighbours(Group *group)
{
    const float spacing = (float)group->between->spacing;
    const float dt = (float)((group->end ? -1 : 1) / group->between->fps);
    Borrowed list[3 * MOST_COLUMNS + 6];
    float *values[COUNT_OF(list)] = {0};
    size_t count = list_borrowed(group, list), capacity = 0;
    columns_reserve(values, count, &capacity, group->lasting.count);
    for (size_t v = 0; v < count; v++) {
        for (size_t i = 0; i < group->lasting.count; i++) {
            values[v][i] = value_of(&list[v], group->lasting.tag[i], dt);
        }
    }
    Blends *blends = &(Blends){0};
    blends_resize(blends, group->own.count, count);
    columns_copy(blends->column, group->own.column, 3, group->own.count);
    blends_find(blends, &(BlendRule){&group->lasting, PATCH_WIDTH * spacing, NEAR * spacing,
                                     FAR * spacing, .values = values, .value_count = count});
    for (size_t i = 0; i < group->own.count; i++) {
        size_t path = group->own.tag[i];
        group->support[i] = 1 - smoothstep(blends->column[BLEND_GAP][i] / spacing, NEAR, FAR);
        group->is_attached[i] = blends->column[BLEND_GAP][i] < LINK * spacing;
        for (size_t v = 0; v < count && group->support[i] > 0; v++) {
            list[v].missing[path * list[v].stride] +=
                group->support[i] *
                (blends->column[BLEND_VALUES + v][i] - value_of(&list[v], path, dt));
        }
    }
    blends_free(blends);
    columns_free(values, count);
}

/* Whether a path's place among `blends` is on the other frame's surface. If so, it is drawn to it.
 */
static bool settle(const Group *group, const Blends *blends, size_t i, Vec3 *place)
{
    const float spacing = (float)group->between->spacing;
    if (!(blends->column[BLEND_GAP][i] < LINK * spacing)) {
        return false;
    }
    Vec3 normal = vec3_unit(columns_get(blends->column + BLEND_VALUES, i), (Vec3){0});
    if (vec3_dot(normal, columns_get(group->own.column + NX, i)) < ALIKE) {
        return false;
    }
    float off = blends->column[BLEND_DISTANCE][i];
    off -= float_clamp(off, -ROUGHNESS * spacing, ROUGHNESS * spacing);
    *place = vec3_step(*place, normal, -off * (float)group->between->space->cell_size);
    return true;
}

/* A path should end on the other frame's surface. At an inflow or a drain, that is where it began.
 */
static void meet_other_frame(Group *group, Life life)
{
    const float spacing = (float)group->between->spacing;
    Paths *paths = group->paths;
    Cloud other = cloud_of(group, !group->end, life, true);
    Vec3 *known = paths->ends[group->end].position, *missing = paths->ends[!group->end].position;
    Blends at[2] = {0};
    for (int k = 0; k < 2 && other.count > 0; k++) {
        blends_resize(&at[k], group->own.count, 3);
        for (size_t i = 0; i < group->own.count; i++) {
            Vec3 place = (k ? known : missing)[group->own.tag[i]];
            columns_set(at[k].column, i,
                        space_to_cells(group->between->space, place.x, place.y, place.z));
        }
        blends_find(&at[k],
                    &(BlendRule){&other, PATCH_WIDTH * spacing, NEAR * spacing, LINK * spacing,
                                 true, other.column + NX, .value_count = 3});
    }
    for (size_t i = 0; i < group->own.count && other.count > 0; i++) {
        size_t path = group->own.tag[i];
        Vec3 start = known[path];
        bool arrives = settle(group, &at[0], i, &missing[path]);
        group->stands[i] = !arrives && settle(group, &at[1], i, &start);
        if (group->stands[i]) {
            missing[path] = start;
            paths->bends[0][path] = paths->bends[1][path] = (Vec3){0};
        }
        group->is_attached[i] |= arrives || group->stands[i];
        group->support[i] = arrives ? 1 : group->support[i];
    }
    blends_free(&at[0]);
    blends_free(&at[1]);
    cloud_free(&other);
}

static uint32_t *find_pieces(const Cloud *cloud, float link)
{
    uint32_t *pieces = disjoint_sets_make(cloud->count);
    IndexList near = {0};
    for (uint32_t i = 0; i < cloud->count; i++) {
        Vec3 at = columns_get(cloud->column, i);
        near.count = 0;
        point_tree_find(&cloud->tree, cloud->column, (Box){at, at}, link, &near);
        for (size_t k = 0; k < near.count; k++) {
            disjoint_sets_join(pieces, i, near.items[k]);
        }
    }
    free(near.items);
    return pieces;
}

static void find_presence(const Group *group, Presence *presence)
{
    const Cloud *own = &group->own;
    const float spacing = (float)group->between->spacing, share = (float)group->between->share;
    const float weight = group->end ? share : 1 - share;
    uint32_t *pieces = find_pieces(own, LINK * spacing);
    Box *boxes = memory_alloc(own->count, sizeof *boxes);
    bool *is_attached = memory_zeroed(own->count, sizeof *is_attached);
    for (uint32_t i = 0; i < own->count; i++) {
        uint32_t piece = disjoint_sets_lowest(pieces, i);
        boxes[piece] =
            box_with(piece == i ? box_empty() : boxes[piece], columns_get(own->column, i));
        is_attached[piece] |= group->is_attached[i];
    }
    for (uint32_t i = 0; i < own->count; i++) {
        uint32_t piece = disjoint_sets_lowest(pieces, i);
        size_t path = own->tag[i];
        if (!is_attached[piece] && box_radius(boxes[piece]) < LARGEST_PIECE) {
            Vec3 middle = vec3_sub(box_middle(boxes[piece]), columns_get(own->column, i));
            presence[path] = (Presence){
                weight, cbrtf(weight), vec3_scale(middle, (float)group->between->space->cell_size)};
            continue;
        }
        uint64_t seed = group->paths->ends[0].id[path];
        float chance = random_unit(&seed);
        /* With no support, the old points leave at the very moment at which the new ones come. */
        float moment = group->stands[i] ? QUICK * chance
                                        : 0.5F + group->support[i] * (chance - 0.5F) +
                                              (group->end ? -1e-4F : 1e-4F);
        presence[path].fade = weight > moment ? (weight - moment) / (1 - moment) : 0;
    }
    free(is_attached);
    free(boxes);
    free(pieces);
}

Presence *short_lives_resolve(Paths *paths, const Between *between)
{
    Presence *presence = memory_alloc(paths->count, sizeof *presence);
    for (size_t i = 0; i < paths->count; i++) {
        presence[i] = (Presence){.fade = 1, .scale = 1};
    }
    for (int end = 0; end < 2; end++) {
        Group group = {paths, between, .end = end};
        Life life = end ? LIFE_BEGINS : LIFE_ENDS;
        group.own = cloud_of(&group, end, life, false);
        group.support = memory_zeroed(group.own.count, sizeof(float));
        group.is_attached = memory_zeroed(group.own.count, sizeof(bool));
        group.stands = memory_zeroed(group.own.count, sizeof(bool));
        if (group.own.count > 0) {
            group.lasting = cloud_of(&group, end, LIFE_LASTS, false);
            if (group.lasting.count > 0) {
                follow_neighbours(&group);
            }
            meet_other_frame(&group, life);
            find_presence(&group, presence);
        }
        free(group.stands);
        free(group.is_attached);
        free(group.support);
        cloud_free(&group.lasting);
        cloud_free(&group.own);
    }
    return presence;
}
