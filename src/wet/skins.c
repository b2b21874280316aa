#include "wet/skins.h"

#include "base/memory.h"

enum {
    MOST_POSES = 1000 /* of a rigid solid, that tell which of its parts come near the liquid */
};

static const Placement UNMOVED = {.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

static bool deforms(const Solid *solid)
{
    return solid->mesh && solid->mesh->part.change == MESH_DEFORMS;
}

bool solid_skin_fits(const SolidSkin *skin, const Solid *solid)
{
    return !solid->is_absent && skin->skin.count > 0 &&
           (!deforms(solid) || solid->mesh->posed->faces_hash == skin->faces_hash);
}

/* The kth of `count` frames that are spread over the shot. */
static int frame_among(const SkinsPlan *plan, size_t k, size_t count)
{
    double span = (double)plan->last - plan->first;
    return plan->first + (count > 1 ? (int)(span * (double)k / (double)(count - 1)) : 0);
}

static size_t frames_up_to(const SkinsPlan *plan, size_t most)
{
    size_t count = (size_t)(plan->last - plan->first) + 1;
    return count < most ? count : most;
}

/* A box, in the solid's own coordinates, around its part that is in the region. */
static Box part_within(const Solid *solid, Box region)
{
    Box near = box_common(box_grown(solid->bounds, 1), region), own = box_empty();
    for (int corner = 0; corner < 8 && boxes_meet(near, near); corner++) {
        Vec3 at = {corner & 1 ? near.max.x : near.min.x, corner & 2 ? near.max.y : near.min.y,
                   corner & 4 ? near.max.z : near.min.z};
        own = box_with(own, position_to_own(&solid->placement, at));
    }
    return own;
}

static Status find_region(const Solid *solid, const SkinsPlan *plan, SkinRegion *region)
{
    *region = (SkinRegion){solid->placement, plan->region};
    if (!solid->moves) {
        return STATUS_OK;
    }
    *region = (SkinRegion){UNMOVED, box_empty()};
    Solid moved = *solid;
    size_t count = frames_up_to(plan, MOST_POSES);
    for (size_t k = 0; k < count; k++) {
        TRY(solid_pose(&moved, plan->space, frame_among(plan, k, count)));
        region->box = box_union(region->box, part_within(&moved, plan->region));
    }
    return STATUS_OK;
}

/* Takes the faces over, also after a failure. With no shapes, the rule gets the faces' own. */
static Status add_skin(Skins *skins, SolidSkin made, const Solid *solid, SolidFaces faces,
                       SkinRule rule)
{
    rule.most_triangles = SKINS_MOST_TRIANGLES - skins->triangle_count;
    if (rule.shape_count == 0) {
        rule.shapes[rule.shape_count++] = faces.vertices;
    }
    bool fits = skin_make(&made.skin, faces, &rule);
    if (fits && !deforms(solid)) {
        made.corner_normals = skin_corner_normals(&made.skin, faces.vertices);
    }
    skins->items[skins->count++] = made;
    skins->vertex_count += made.skin.count;
    skins->triangle_count += made.skin.triangle_count;
    return fits ? STATUS_OK
                : status_usage("the obstacles would need over the limit of %d triangles to show "
                               "wet marks. Pick one with --obstacle, or trim them to where the "
                               "liquid goes",
                               SKINS_MOST_TRIANGLES);
}

/* For the solid as it is posed. */
static Status add_as_posed(Skins *skins, const Solids *solids, uint32_t which, const Space *space,
                           SkinRule rule)
{
    const Solid *solid = solids_item(solids, which);
    SolidFaces faces;
    Status status = solid_faces_make(solid, space, &faces);
    if (status != STATUS_OK) {
        solid_faces_free(&faces);
        return status;
    }
    SolidSkin made = {.solid = which,
                      .faces_hash = deforms(solid) ? solid->mesh->posed->faces_hash : 0};
    return add_skin(skins, made, solid, faces, rule);
}

/* A mesh that deforms, at one frame. */
typedef struct {
    const MeshShape *shape;
    int frame;
} Sample;

/* Of the samples with the commonest faces, the one with the most triangles that have an area. */
static const Sample *pick_sample(const Sample *samples, size_t count)
{
    const Sample *best = samples;
    size_t most = 0;
    for (const Sample *own = samples; own < samples + count; own++) {
        size_t alike = 0, size = own->shape->tree.triangle_count;
        for (const Sample *other = samples; other < samples + count && size > 0; other++) {
            alike += other->shape->faces_hash == own->shape->faces_hash;
        }
        if (alike > most || (alike == most && size > best->shape->tree.triangle_count)) {
            best = own;
            most = alike;
        }
    }
    return best;
}

/* Any part of it may come to the liquid between two samples, so all of it is cut finely. */
static Status add_deforming(Skins *skins, Solids *solids, uint32_t which, const SkinsPlan *plan)
{
    const SolidMesh *mesh = solids_item(solids, which)->mesh;
    Sample samples[SKIN_MOST_SHAPES] = {0};
    size_t count = frames_up_to(plan, SKIN_MOST_SHAPES);
    Status status = STATUS_OK;
    for (size_t k = 0; k < count && status == STATUS_OK; k++) {
        samples[k].frame = frame_among(plan, k, count);
        status = mesh_shape_take(&mesh->part, &mesh->recipe, samples[k].frame, &samples[k].shape);
    }
    if (status == STATUS_OK && count > 0) {
        const Sample *picked = pick_sample(samples, count);
        SkinRule rule = {.region.placement = UNMOVED};
        rule.region.box = box_grown((Box){0}, INFINITY);
        for (const Sample *sample = samples; sample < samples + count; sample++) {
            if (sample->shape->faces_hash == picked->shape->faces_hash &&
                !mesh_shape_is_empty(sample->shape)) {
                rule.shapes[rule.shape_count++] = sample->shape->tree.vertices;
            }
        }
        status = solids_pose(solids, picked->frame);
        status =
            status == STATUS_OK ? add_as_posed(skins, solids, which, plan->space, rule) : status;
    }
    for (size_t k = 0; k < count; k++) {
        mesh_shape_release(samples[k].shape);
    }
    return status;
}

Status skins_make(Skins *skins, Solids *solids, const SkinsPlan *plan)
{
    *skins = (Skins){.items = memory_alloc(solids_count(solids), sizeof *skins->items)};
    TRY(solids_pose(solids, plan->first));
    for (uint32_t which = 0; which < solids_count(solids); which++) {
        const Solid *solid = solids_item(solids, which);
        if (!solid->obstacle || (plan->only && solid->obstacle != plan->only)) {
            continue;
        }
        if (deforms(solid)) {
            TRY(add_deforming(skins, solids, which, plan));
            continue;
        }
        SkinRule rule = {0};
        TRY(find_region(solid, plan, &rule.region));
        TRY(add_as_posed(skins, solids, which, plan->space, rule));
    }
    return STATUS_OK;
}

Status skins_make_passing(Skins *passing, const Skins *lasting, const Solids *solids,
                          const SkinsPlan *plan)
{
    *passing = (Skins){0};
    for (const SolidSkin *skin = lasting->items; skin < lasting->items + lasting->count; skin++) {
        const Solid *solid = solids_item(solids, skin->solid);
        if (deforms(solid) && !solid->is_absent && !solid_skin_fits(skin, solid)) {
            passing->items = memory_resize(passing->items, passing->count + 1, sizeof *skin);
            TRY(add_as_posed(passing, solids, skin->solid, plan->space,
                             (SkinRule){.region = {solid->placement, plan->region}}));
        }
    }
    return STATUS_OK;
}

void skins_free(Skins *skins)
{
    for (size_t i = 0; i < skins->count; i++) {
        skin_free(&skins->items[i].skin);
        free(skins->items[i].corner_normals);
    }
    free(skins->items);
    *skins = (Skins){0};
}
