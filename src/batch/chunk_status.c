#include "batch/chunk_status.h"

#include "base/disk.h"
#include "base/memory.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "store/parts/spare_parts.h"

const char *chunk_state_name(ChunkState state)
{
    static const char *const names[] = {"pending", "done", "failed", "stale"};
    return names[state];
}

static Status check_part(const OpenShot *opened, const Chunk *chunk, int stage, CheckDepth depth,
                         ChunkParts *parts)
{
    TRY(chunk_parts_open(parts, &opened->shot, chunk, stage_bit(stage)));
    if (opened->cache && stage_table[stage].kind != STAGE_ON_SURFACE) {
        TRY(chunk_check_inputs(parts->of[stage], &opened->shot, opened->cache));
    }
    bool is_trusted = stage == STAGE_SURFACE && depth == CHECK_TRUSTING_SURFACE &&
                      !parts_exists(opened->shot.output.store, PART_DOUBT, chunk->index);
    return is_trusted ? STATUS_OK : part_check(parts->of[stage]);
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

static ChunkStatus check_chunk(const OpenShot *opened, int chunk, CheckDepth depth)
{
    const char *store = opened->shot.output.store;
    const Chunk *frames = &opened->chunks[chunk];
    ChunkParts parts = {0};
    StageSet on = shot_stages(&opened->shot), sound = 0;
    Outcome fault = {0};
    for (int stage = 0; stage < stage_count(); stage++) {
        if (!stage_is_in(on, stage) || (key_inputs(&opened->shot, stage) & ~sound) ||
            !parts_exists(store, stage, chunk)) {
            continue;
        }
        if (check_part(opened, frames, stage, depth, &parts) == STATUS_OK) {
            sound |= stage_bit(stage);
        } else if (fault.status == STATUS_OK) {
            outcome_keep(&fault, STATUS_FAILED);
        }
    }
    ChunkState state = sound == on                          ? CHUNK_DONE
                       : outcome_raise(&fault) != STATUS_OK ? CHUNK_STALE
                                                            : CHUNK_PENDING;
    ChunkStatus found = {state, sound, chunk_parts_digests(&parts)};
    chunk_parts_close(&parts);
    if (found.state != CHUNK_DONE && recall_failure(store, chunk)) {
        found.state = CHUNK_FAILED;
    }
    return found;
}

ChunkStatus chunk_status(const OpenShot *opened, int chunk, CheckDepth depth)
{
    if (opened->cleaned) {
        return (ChunkStatus){.state = CHUNK_DONE};
    }
    char *spare = spare_parts_find(opened->shot.output.store, &opened->chunks[chunk]);
    if (!spare) {
        return check_chunk(opened, chunk, depth);
    }
    OpenShot aside = *opened;
    aside.shot.output.store = spare;
    ChunkStatus found = check_chunk(&aside, chunk, depth);
    free(spare);
    return found;
}

Status chunk_status_gather(const OpenShot *opened, const bool *chosen, CheckDepth depth,
                           ChunkStatus *statuses)
{
    parts_refresh(opened->shot.output.store);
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
    int count = opened->chunk_count;
    ChunkDigests *digests = memory_alloc((size_t)count, sizeof *digests);
    bool done = true;
    for (int i = 0; i < count; i++) {
        digests[i] = statuses[i].digests;
        done = done && statuses[i].state == CHUNK_DONE;
    }
    Published *store = NULL;
    bool published =
        done && published_open(&store, opened->shot.output.store) == STATUS_OK &&
        open_shot_has_form_of(opened, store) &&
        (opened->cleaned || published_key(store) == key_of_store(&opened->shot, digests, count)) &&
        published_check_files(store) == STATUS_OK;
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
        status = published_check(store, frame, &points);
    }
    published_frame_free(&points);
    published_free(store);
    return status;
}
