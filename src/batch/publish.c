#include "batch/publish.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "batch/portion.h"
#include "batch/progress.h"
#include "batch/ranks.h"
#include "store/xdmf.h"

enum {
    METADATA_BYTES_A_FRAME = 4096
};

typedef struct {
    StoreContents contents;
    Draft draft; /* rank 0's */
    Bytes path;  /* the draft's, on the ranks that write it */
    bool shared;
    uint64_t data_bytes;
} Edition;

static Status open_draft(Edition *edition)
{
    const Shot *shot = edition->contents.shot;
    double needed =
        (double)(edition->data_bytes + METADATA_BYTES_A_FRAME * edition->contents.frame_count);
    double room = disk_free_bytes(shot->output.store);
    if (shot->output.compression == 0 && needed > room) {
        return status_fail("cannot write %s: %s (it takes %s, and %s is free)", shot->output.store,
                           strerror(ENOSPC), figure_bytes(needed).text, figure_bytes(room).text);
    }
    TRY(draft_open(&edition->draft, shot->output.store));
    edition->shared = ranks_count() > 1 && !shot->output.serial_publish &&
                      shot->output.compression == 0 &&
                      store_can_be_shared(edition->draft.temporary);
    return STATUS_OK;
}

/* Collective. Tells the other ranks the draft's name, if they are to write it too. */
static Status begin_edition(Edition *edition)
{
    TRY(ranks_agree(ranks_self() == 0 ? open_draft(edition) : STATUS_OK));
    if (edition->shared) {
        bytes_printf(&edition->path, "%s", edition->draft.temporary);
    }
    ranks_broadcast(&edition->path);
    edition->shared = edition->path.size > 0;
    if (!edition->shared && ranks_self() == 0) {
        bytes_printf(&edition->path, "%s", edition->draft.temporary);
    }
    return STATUS_OK;
}

/* A quota must show now: parallel HDF5 can hang if one rank fails in a collective call. */
static Status claim_space(const Edition *edition)
{
    int fd = edition->draft.fd;
    if (!edition->shared || ranks_self() != 0 ||
        fallocate(fd, 0, 0, (off_t)edition->data_bytes) == 0 ||
        (errno != ENOSPC && errno != EDQUOT && errno != EFBIG)) {
        return STATUS_OK;
    }
    status_set_message("cannot write %s: %s", edition->draft.path, strerror(errno));
    if (ftruncate(fd, 0) != 0) {
        status_add_context("cannot give back the space that was claimed");
    }
    return STATUS_FAILED;
}

/* Collective. */
static Status fill_edition(const Edition *edition, Portion *portion, TaskRecord *record)
{
    bool writes = edition->path.size > 0;
    TRY(ranks_agree(writes ? store_writer_create(&portion->writer, &edition->contents,
                                                 edition->path.data, edition->shared)
                           : STATUS_OK));
    TRY(ranks_agree(claim_space(edition)));
    TRY(ranks_agree(writes ? store_writer_lay_out(portion->writer) : STATUS_OK));
    bool compressed = edition->contents.shot->output.compression > 0;
    portion->senders = compressed && writes ? ranks_count() - 1 : 0;
    portion_choose(portion, edition->shared || compressed ? ranks_count() : 1);
    TRY(portion_publish(portion, record));
    ranks_sum(portion->checksums, edition->contents.frame_count);
    return ranks_agree(ranks_self() == 0
                           ? store_writer_put_tables(portion->writer, portion->checksums)
                           : STATUS_OK);
}

static Status release_edition(Edition *edition)
{
    TRY(draft_commit(&edition->draft, true));
    /* A part whose rename is lost is made again, but after `clean` the store is all there is. */
    disk_sync_folder_of(edition->contents.shot->output.store);
    return xdmf_update(edition->contents.shot, edition->contents.counts);
}

/* Collective. */
static Status publish_ledger(const Campaign *campaign, const Ledger *ledger, TaskRecord *record)
{
    size_t frames = campaign_frame_count(campaign);
    Edition edition = {.contents = {.shot = &campaign->shot,
                                    .chunks = campaign->chunks,
                                    .chunk_count = campaign->chunk_count,
                                    .frame_count = frames,
                                    .counts = ledger->counts,
                                    .inputs = ledger->inputs,
                                    .key = key_of_store(&campaign->shot, ledger->identities,
                                                        campaign->chunk_count)}};
    for (size_t row = 0; row < frames; row++) {
        edition.data_bytes += ledger->counts[row] * PUBLISHED_POINT_BYTES;
    }
    Portion portion = {.campaign = campaign,
                       .ledger = ledger,
                       .checksums = memory_zeroed(frames, sizeof(uint64_t))};
    Status status = begin_edition(&edition);
    if (status == STATUS_OK) {
        status = fill_edition(&edition, &portion, record);
        status = ranks_agree(portion.writer ? store_writer_close(portion.writer, status) : status);
    }
    if (status == STATUS_OK) {
        status = ranks_agree(ranks_self() == 0 ? release_edition(&edition) : STATUS_OK);
    }
    draft_discard(&edition.draft);
    bytes_free(&edition.path);
    free(portion.checksums);
    return status;
}

Status publish(const Campaign *campaign, TaskRecord *record)
{
    *record = (TaskRecord){
        .task = {TASK_PUBLISH, ranks_self()}, .rank = ranks_self(), .start = ranks_elapsed()};
    Ledger ledger = {0};
    record->status = ledger_compile(&ledger, campaign);
    if (record->status == STATUS_OK) {
        record->status = publish_ledger(campaign, &ledger, record);
    }
    ledger_free(&ledger);
    record->end = ranks_elapsed();
    double *seconds = record->report.times.seconds;
    seconds[STAGE_PUBLISH] = record->end - record->start - seconds[STAGE_WAIT];
    return record->status;
}

Status publish_refresh_xdmf(const Campaign *campaign)
{
    Published *store = NULL;
    TRY(published_open(&store, campaign->shot.output.store));
    Status status = xdmf_update(&campaign->shot, published_counts(store));
    published_free(store);
    return status;
}
