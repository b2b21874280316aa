#include "batch/chunk_status.h"

#include "base/disk.h"
#include "base/memory.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "store/published.h"

const char *chunk_state_name(ChunkState state)
{
    static const char *const names[] = {"pending", "done", "failed", "stale"};
    return names[state];
}

static Status check_surface(const OpenShot *opened, const Chunk *chunk, CheckDepth depth,
                            ChunkParts *parts)
{
    TRY(chunk_parts_open_surface(parts, &opened->shot, chunk));
    if (opened->cache) {
        TRY(chunk_check_inputs(parts->surface, &opened->shot, opened->cache));
    }
    return depth == CHECK_EVERY_BYTE ? part_check(parts->surface) : STATUS_OK;
}

static Status check_waves(const OpenShot *opened, const Chunk *chunk, ChunkParts *parts)
{
    TRY(chunk_parts_open_waves(parts, &opened->shot, chunk));
    return part_check(parts->waves);
}

static bool recall_failure(const char *store, int chunk)
{
    char *path = parts_path(store, PART_FAILURE, chunk);
    Bytes cause = {0};
    bool failed = disk_read_whole(path, &cause);
    if (failed && cause.size > 1) {
        status_set_message("%.*s", (int)cause.size - 1, cause.data);
    } else if (failed) {
        status_set_message("the cause could not be written: the disk was probably full");
    }
    bytes_free(&cause);
    free(path);
    return failed;
}

ChunkStatus chunk_status(const OpenShot *opened, int chunk, CheckDepth depth)
{
    if (opened->cleaned) {
        return (ChunkStatus){.state = CHUNK_DONE};
    }
    const char *store = opened->shot.output.store;
    const Chunk *frames = &opened->chunks[chunk];
    ChunkStatus found = {.state = CHUNK_PENDING};
    ChunkParts parts = {0};
    if (parts_exists(store, PART_SURFACE, chunk)) {
        found.has_surface = check_surface(opened, frames, depth, &parts) == STATUS_OK;
        found.state = found.has_surface ? CHUNK_PENDING : CHUNK_STALE;
    }
    if (found.has_surface && parts_exists(store, PART_WAVES, chunk)) {
        found.state = check_waves(opened, frames, &parts) == STATUS_OK ? CHUNK_DONE : CHUNK_STALE;
    }
    found.digest = chunk_parts_digests(&parts);
    chunk_parts_close(&parts);
    if (found.state != CHUNK_DONE && recall_failure(store, chunk)) {
        found.state = CHUNK_FAILED;
    }
    return found;
}

Status chunk_status_gather(const OpenShot *opened, const bool *chosen, CheckDepth depth,
                           ChunkStatus *statuses)
{
    for (int i = ranks_self(); i < opened->chunk_count && !stop_requested(); i += ranks_count()) {
        if (chosen[i]) {
            statuses[i] = chunk_status(opened, i, depth);
        }
    }
    ranks_sum((uint64_t *)statuses,
              (size_t)opened->chunk_count * (sizeof *statuses / sizeof(uint64_t)));
    return ranks_agree(stop_check());
}

bool chunk_status_is_published(const OpenShot *opened, const ChunkStatus *statuses)
{
    if (opened->cleaned) {
        return true;
    }
    int count = opened->chunk_count;
    ChunkDigests *digests = memory_alloc((size_t)count, sizeof *digests);
    bool done = true;
    for (int i = 0; i < count; i++) {
        digests[i] = statuses[i].digest;
        done = done && statuses[i].state == CHUNK_DONE;
    }
    Published *store = NULL;
    bool published = done && published_open(&store, opened->shot.output.store) == STATUS_OK &&
                     published_key(store) == key_of_store(&opened->shot, digests, count);
    published_free(store);
    free(digests);
    return published;
}

Status chunk_status_check_store(const OpenShot *opened, int share, int sharers)
{
    if (opened->cleaned) {
        return STATUS_OK;
    }
    Published *store = NULL;
    PublishedFrame points = {0};
    FrameRange frames = opened->shot.input.frames;
    Status status = published_open(&store, opened->shot.output.store);
    for (int frame = frames.first + share;
         frame <= frames.last && status == STATUS_OK && !stop_requested(); frame += sharers) {
        status = published_read(store, frame, &points);
    }
    published_frame_free(&points);
    published_free(store);
    return status;
}
