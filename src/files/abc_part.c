/* A scene's parts at a time (abc_scene.h). */
#include "base/random.h"
#include "files/abc_scene.h"

Status abc_link_state(const AbcLink *link, double time, AbcState *state)
{
    *state = ABC_TOP_STATE;
    for (; link; link = link->parent) {
        AbcState own = link->state;
        TRY(link->mover == link ? abc_node_state(&link->node, time, &own) : STATUS_OK);
        *state = abc_state_under(&own, state);
    }
    return STATUS_OK;
}

static double time_of_shape(const AbcScene *scene, const AbcPart *part, double time)
{
    return part->change == MESH_DEFORMS ? time : scene->times.first;
}

static Status add_mesh(const AbcScene *scene, const AbcPart *part, const AbcLink *link, double time,
                       const Affine *map, JoinedMesh *joined)
{
    AbcState state;
    TRY(abc_link_state(link, time, &state));
    Affine whole = affine_after(map, &state.transform);
    bool shows = state.visibility != 0 || scene->shows_hidden || part->change != MESH_DEFORMS;
    return shows ? abc_mesh_add(&link->mesh, time, &whole, joined) : STATUS_OK;
}

Status abc_part_read(const AbcScene *scene, const AbcPart *part, double time, const Affine *map,
                     bool wants_uvs, TriangleMesh *mesh)
{
    JoinedMesh joined = {.wants_uvs = wants_uvs};
    Status status = STATUS_OK;
    time = time_of_shape(scene, part, time);
    for (size_t i = 0; i < part->mesh_count && status == STATUS_OK; i++) {
        status = add_mesh(scene, part, part->meshes[i], time, map, &joined);
    }
    if (status != STATUS_OK) {
        triangle_mesh_free(&joined.mesh);
    }
    *mesh = joined.mesh;
    mesh->may_vanish = true;
    return status;
}

Status abc_part_move(const AbcScene *scene, const AbcPart *part, double time, Affine *motion,
                     bool *is_hidden)
{
    AbcState state;
    TRY(abc_link_state(part->mover, time, &state));
    *is_hidden = state.visibility == 0 && !scene->shows_hidden;
    Affine whole = affine_after(&state.transform, &part->to_rest), stretch;
    if (!affine_split(&whole, &stretch, motion)) {
        return status_fail("a transform flattens its mesh between two samples");
    }
    /* What little stretch there is gets left out about the mover, and not the world's origin. */
    Affine rest;
    if (affine_invert(&part->to_rest, &rest)) {
        affine_apply(motion, rest.move, rest.move);
        for (int k = 0; k < 3; k++) {
            motion->move[k] += state.transform.move[k] - rest.move[k];
        }
    }
    return STATUS_OK;
}

static Status hash_links(const AbcLink *link, double time, uint64_t *hash)
{
    for (; link; link = link->parent) {
        TRY(abc_node_hash(&link->node, time, hash));
    }
    return STATUS_OK;
}

Status abc_part_hash(const AbcScene *scene, const AbcPart *part, double time, uint64_t *hash)
{
    time = time_of_shape(scene, part, time);
    *hash = random_hash(*hash + 2 * (uint64_t)part->change + scene->shows_hidden);
    for (size_t i = 0; i < part->mesh_count; i++) {
        TRY(hash_links(part->meshes[i], time, hash));
        TRY(abc_mesh_hash(&part->meshes[i]->mesh, time, hash));
    }
    return STATUS_OK;
}

Status abc_part_hash_motion(const AbcPart *part, double time, uint64_t *hash)
{
    return hash_links(part->mover, time, hash);
}
