#include "batch/publish.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "batch/publish_range.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "store/published/published.h"
#include "store/published/xdmf.h"

enum {
    METADATA_BYTES_A_FRAME = 4096
};

typedef struct {
    StoreContents contents;
    Draft draft; /* rank 0's */
    Bytes path;  /* the draft's, on the ranks that write it */
    bool shared;
    uint64_t data_bytes;
} StoreDraft;

/* Striping is fixed when a file is made, so MPI-IO must then be the one that makes it. */
static bool is_striped(const StoreDraft *store)
{
    const Shot *shot = store->contents.shot;
    return store->shared && shot->output.stripe_count + shot->output.stripe_mb > 0;
}

static Status open_draft(StoreDraft *store)
{
    const Shot *shot = store->contents.shot;
    double needed =
        (double)(store->data_bytes + METADATA_BYTES_A_FRAME * store->contents.frame_count);
    double room = disk_free_bytes(shot->output.store);
    if (shot->output.compression == 0 && needed > room) {
        return status_fail("cannot write %s: %s (it takes %s, and %s is free)", shot->output.store,
                           strerror(ENOSPC), format_bytes(needed).text, format_bytes(room).text);
    }
    TRY(draft_open(&store->draft, shot->output.store));
    store->shared = ranks_count() > 1 && !shot->output.serial_publish &&
                    shot->output.compression == 0 && store_can_be_shared(store->draft.temporary);
    if (is_striped(store)) {
        unlink(store->draft.temporary);
    }
    return STATUS_OK;
}

/* Collective. Tells the other ranks the draft's name, if they are to write it too. */
static Status begin_store(StoreDraft *store)
{
    TRY(ranks_agree(ranks_self() == 0 ? open_draft(store) : STATUS_OK));
    if (store->shared) {
        bytes_printf(&store->path, "%s", store->draft.temporary);
    }
    ranks_broadcast(&store->path);
    store->shared = store->path.size > 0;
    if (!store->shared && ranks_self() == 0) {
        bytes_printf(&store->path, "%s", store->draft.temporary);
    }
    return STATUS_OK;
}

/* A quota must show now: parallel HDF5 can hang if one rank fails in a collective call. */
static Status claim_space(StoreDraft *store)
{
    TRY(ranks_self() == 0 && is_striped(store) ? draft_reopen(&store->draft) : STATUS_OK);
    int fd = store->draft.fd;
    if (!store->shared || ranks_self() != 0 || fallocate(fd, 0, 0, (off_t)store->data_bytes) == 0 ||
        (errno != ENOSPC && errno != EDQUOT && errno != EFBIG)) {
        return STATUS_OK;
    }
    status_set_message("cannot write %s: %s", store->draft.path, strerror(errno));
    if (ftruncate(fd, 0) != 0) {
        status_add_context("cannot give back the space that was claimed");
    }
    return STATUS_FAILED;
}

/* Collective. */
static Status fill_store(StoreDraft *store, PublishRange *range, TaskRecord *record)
{
    bool writes = store->path.size > 0;
    TRY(ranks_agree(writes ? store_writer_create(&range->writer, &store->contents, store->path.data,
                                                 store->shared)
                           : STATUS_OK));
    TRY(ranks_agree(claim_space(store)));
    TRY(ranks_agree(writes ? store_writer_lay_out(range->writer) : STATUS_OK));
    bool compressed = store->contents.shot->output.compression > 0;
    range->senders = compressed && writes ? ranks_count() - 1 : 0;
    publish_range_choose(range, store->shared || compressed ? ranks_count() : 1);
    TRY(publish_range_write(range, record));
    ranks_sum(range->checksums, store->contents.sets.count * store->contents.frame_count);
    return ranks_agree(ranks_self() == 0 ? store_writer_put_tables(range->writer, range->checksums)
                                         : STATUS_OK);
}

static Status commit_store(StoreDraft *store)
{
    TRY(draft_commit(&store->draft, true));
    /* A part whose rename is lost is made again, but after `clean` the store is all there is. */
    disk_sync_folder_of(store->contents.shot->output.store);
    return xdmf_update(store->contents.shot, &store->contents.sets, store->contents.counts);
}

/* Collective. */
static Status publish_indexed(const OpenShot *opened, const PartIndex *part_index,
                              TaskRecord *record)
{
    size_t frames = open_shot_frame_count(opened);
    StoreDraft store = {
        .contents = {.shot = &opened->shot,
                     .chunks = opened->chunks,
                     .chunk_count = opened->chunk_count,
                     .frame_count = frames,
                     .counts = part_index->counts,
                     .inputs = part_index->inputs,
                     .key = key_of_store(&opened->shot, part_index->digests, opened->chunk_count)}};
    size_t sets = part_index->sets.count;
    store.contents.sets = part_index->sets;
    for (size_t set = 0; set < sets; set++) {
        size_t point_bytes = columns_point_bytes(&part_index->sets.items[set]);
        for (size_t row = 0; row < frames; row++) {
            store.data_bytes += part_index->counts[set * frames + row] * point_bytes;
        }
    }
    for (int i = 0; i < opened->chunk_count; i++) {
        method_versions_merge(&store.contents.versions, &part_index->versions[i]);
    }
    PublishRange range = {.opened = opened,
                          .part_index = part_index,
                          .checksums = memory_zeroed(sets * frames, sizeof(uint64_t))};
    Status status = begin_store(&store);
    if (status == STATUS_OK) {
        status = fill_store(&store, &range, record);
        status = ranks_agree(range.writer ? store_writer_close(range.writer, status) : status);
    }
    if (status == STATUS_OK) {
        status = ranks_agree(ranks_self() == 0 ? commit_store(&store) : STATUS_OK);
    }
    draft_discard(&store.draft);
    bytes_free(&store.path);
    free(range.checksums);
    return status;
}

Status publish(const OpenShot *opened, TaskRecord *record)
{
    *record = (TaskRecord){.task = {.kind = TASK_PUBLISH, .index = ranks_self()},
                           .rank = ranks_self(),
                           .start = ranks_elapsed()};
    PartIndex part_index = {0};
    record->status = part_index_gather(&part_index, opened);
    if (record->status == STATUS_OK) {
        record->status = publish_indexed(opened, &part_index, record);
    }
    part_index_free(&part_index);
    record->end = ranks_elapsed();
    double *seconds = record->report.times.seconds;
    seconds[PHASE_PUBLISH] = record->end - record->start - seconds[PHASE_WAIT];
    return record->status;
}

Status publish_refresh_xdmf(const OpenShot *opened)
{
    Published *store = NULL;
    TRY(published_open(&store, opened->shot.output.store));
    Status status = xdmf_update(&opened->shot, published_sets(store), published_counts(store));
    published_free(store);
    return status;
}
