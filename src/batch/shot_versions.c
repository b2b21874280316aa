#include "batch/shot_versions.h"

#include "shot/shot_stages.h"
#include "store/published/published.h"

MethodVersions shot_versions_of_chunk(const OpenShot *opened, int chunk, const ChunkStatus *status)
{
    MethodVersions versions = {0};
    ChunkParts parts = {0};
    const Chunk *frames = &opened->chunks[chunk];
    /* A part that cannot be opened will be made again. */
    if (chunk_parts_open(&parts, &opened->shot, frames, (StageSet)status->sound) == STATUS_OK &&
        status->state == CHUNK_DONE) {
        chunk_parts_open_seam(&parts, &opened->shot, frames);
    }
    method_versions_add_parts(&versions, &parts);
    chunk_parts_close(&parts);
    return versions;
}

static MethodVersions published_alone(const OpenShot *opened)
{
    MethodVersions versions = {0};
    Published *store = NULL;
    if (published_open(&store, opened->shot.output.store) == STATUS_OK) {
        versions = *published_versions(store);
    }
    published_free(store);
    return versions;
}

MethodVersions shot_versions(const OpenShot *opened, const MethodVersions *chunks)
{
    if (opened->cleaned) {
        return published_alone(opened);
    }
    MethodVersions versions = {0};
    StageSet on = shot_stages(&opened->shot);
    for (int i = 0; i < opened->chunk_count; i++) {
        method_versions_merge(&versions, &chunks[i]);
        for (int method = 0; method < METHOD_COUNT; method++) {
            bool is_needed =
                method == METHOD_STITCH ? open_shot_has_seam(opened, i) : stage_is_in(on, method);
            if (is_needed && chunks[i].newest[method] == 0) {
                method_versions_add(&versions, method, (uint64_t)method_at(method)->version);
            }
        }
    }
    return versions;
}
