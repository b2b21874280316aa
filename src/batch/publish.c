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
#include "store/published/chunk_files.h"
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
    StoreFill *fill = &range->fill;
    bool writes = store->path.size > 0;
    TRY(ranks_agree(writes ? store_writer_create(&fill->writer, &store->contents, store->path.data,
                                                 store->shared)
                           : STATUS_OK));
    TRY(ranks_agree(claim_space(store)));
    TRY(ranks_agree(writes ? store_writer_lay_out(fill->writer) : STATUS_OK));
    bool compressed = store->contents.shot->output.compression > 0;
    fill->senders = compressed && writes ? ranks_count() - 1 : 0;
    range->sharers = store->shared || compressed ? ranks_count() : 1;
    TRY(publish_range_write(range, record));
    ranks_sum(fill->checksums, store->contents.sets.count * store->contents.frame_count);
    return ranks_agree(ranks_self() == 0 ? store_writer_put_tables(fill->writer, fill->checksums)
                                         : STATUS_OK);
}

static Status commit_store(StoreDraft *store)
{
    TRY(draft_commit(&store->draft, true));
    /* A part whose rename is lost is made again, but after `clean` the store is all there is. */
    disk_sync_folder_of(store->contents.shot->output.store);
    return STATUS_OK;
}

static StoreContents describe_store(const PublishRange *range)
{
    const OpenShot *opened = range->opened;
    const PartIndex *parts = range->part_index;
    const Published *earlier = range->earlier;
    StoreContents contents = {
        .name = opened->shot.output.store,
        .shot = &opened->shot,
        .chunks = opened->chunks,
        .chunk_count = opened->chunk_count,
        .frame_count = open_shot_frame_count(opened),
        .sets = earlier ? *published_sets(earlier) : parts->sets,
        .counts = earlier ? published_counts(earlier) : parts->counts,
        .inputs = earlier ? published_inputs(earlier) : parts->inputs,
        .key = earlier ? published_key(earlier)
                       : key_of_store(&opened->shot, parts->digests, opened->chunk_count)};
    for (int i = 0; i < opened->chunk_count; i++) {
        method_versions_merge(&contents.versions,
                              earlier ? published_versions(earlier) : &parts->versions[i]);
    }
    return contents;
}

/* Collective. */
static Status write_store(PublishRange *range, TaskRecord *record)
{
    StoreDraft store = {.contents = describe_store(range)};
    for (size_t row = 0; row < store.contents.frame_count; row++) {
        store.data_bytes += store_row_bytes(&store.contents, row);
    }
    StoreFill *fill = &range->fill;
    fill->contents = &store.contents;
    fill->checksums =
        memory_zeroed(store.contents.sets.count * store.contents.frame_count, sizeof(uint64_t));
    Status status = begin_store(&store);
    if (status == STATUS_OK) {
        status = fill_store(&store, range, record);
        status = ranks_agree(fill->writer ? store_writer_close(fill->writer, status) : status);
    }
    if (status == STATUS_OK) {
        status = ranks_agree(ranks_self() == 0 ? commit_store(&store) : STATUS_OK);
    }
    draft_discard(&store.draft);
    bytes_free(&store.path);
    free(fill->checksums);
    *fill = (StoreFill){0};
    return status;
}

Status publish(const OpenShot *opened, TaskRecord *record)
{
    int number = ranks_number(ranks_self());
    *record = (TaskRecord){
        .task = {.kind = TASK_PUBLISH, .index = number}, .rank = number, .start = ranks_elapsed()};
    PartIndex part_index = {0};
    PublishRange range = {opened, .part_index = &part_index};
    record->status = opened->cleaned
                         ? ranks_agree(published_open(&range.earlier, opened->shot.output.store))
                         : part_index_gather(&part_index, opened);
    if (record->status == STATUS_OK) {
        record->status = write_store(&range, record);
    }
    published_free(range.earlier);
    part_index_free(&part_index);
    record->end = ranks_elapsed();
    double *seconds = record->report.times.seconds;
    seconds[PHASE_PUBLISH] = record->end - record->start - seconds[PHASE_WAIT];
    return record->status;
}

Status publish_tidy(const OpenShot *opened)
{
    const char *path = opened->shot.output.store;
    Published *store = NULL;
    disk_refresh_folder_of(path);
    TRY(published_open(&store, path));
    Status status = STATUS_OK;
    /* Otherwise another job has published since, and tidies up itself. */
    if (open_shot_has_form_of(opened, store)) {
        const uint64_t *keys = published_file_keys(store);
        chunk_files_sweep(path, keys, keys ? published_chunk_count(store) : 0);
        status = xdmf_update(&opened->shot, published_sets(store), published_counts(store));
    }
    published_free(store);
    return status;
}
