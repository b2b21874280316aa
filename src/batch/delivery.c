#include "batch/delivery.h"

#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/timer.h"
#include "runtime/stop.h"

/* Rank 0 has seen the frames, but NFS may keep a folder's listing here for a minute. */
static const double LISTING_PATIENCE = 70;

static void close_exports(Delivery *delivery)
{
    for (size_t i = 0; delivery->exports && i < delivery->opened->shot.exports.count; i++) {
        shot_export_close(&delivery->exports[i]);
    }
    free(delivery->exports);
    delivery->exports = NULL;
}

void delivery_forget_chunk(Delivery *delivery)
{
    chain_close(&delivery->last_chunk.handover.chain);
    free(delivery->last_chunk.hashes);
    delivery->last_chunk = (LastChunk){0};
}

void delivery_close(Delivery *delivery)
{
    delivery_forget_chunk(delivery);
    close_exports(delivery);
    shot_frames_close(&delivery->frames);
}

void delivery_rest(Delivery *delivery)
{
    if (delivery->frames.parts) {
        finished_parts_rest(delivery->frames.parts);
    }
}

Status delivery_frames(Delivery *delivery, const ShotFrames **frames)
{
    const Shot *shot = &delivery->opened->shot;
    *frames = &delivery->frames;
    if (!delivery->frames.shot && delivery->reads_store) {
        disk_refresh_folder_of(shot->output.store);
        return shot_frames_open_store(&delivery->frames, shot);
    }
    if (!delivery->frames.shot) {
        shot_frames_open_parts(&delivery->frames, shot, true);
    }
    return STATUS_OK;
}

Status delivery_output(Delivery *delivery, int export, Output **output)
{
    const OpenShot *opened = delivery->opened;
    const ShotFrames *frames = NULL;
    TRY(delivery_frames(delivery, &frames));
    if (!delivery->exports) {
        delivery->exports = memory_zeroed(opened->shot.exports.count, sizeof(ShotExport));
    }
    ShotExport *item = &delivery->exports[export];
    *output = &item->output;
    if (item->output.settings) {
        return STATUS_OK;
    }
    TRY(shot_export_open(item, &opened->shot.exports.items[export], frames, opened->cache));
    const WholeFile *whole = item->output.whole;
    Status status = whole && whole->begin ? whole->begin(*output, true) : STATUS_OK;
    if (status != STATUS_OK) {
        shot_export_close(item);
    }
    return status;
}

Status delivery_await_input(Delivery *delivery, const Chunk *chunk)
{
    OpenShot *opened = delivery->opened;
    int last = chunk_last_input(&opened->shot, chunk);
    for (double since = timer_now(); delivery->follows; usleep(200000)) {
        /* The exports hold on to the listing. */
        close_exports(delivery);
        Status status = open_shot_list_cache(&opened->shot, &opened->cache);
        if ((status == STATUS_OK && sequence_has_frame(opened->cache, last)) ||
            timer_now() > since + LISTING_PATIENCE) {
            return status;
        }
        TRY(stop_check());
    }
    return STATUS_OK;
}
