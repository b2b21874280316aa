#include "batch/store_fill.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/memory.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "store/published/compression.h"

enum {
    BUFFERS_A_POINT = 4,     /* as read, as blended, as converted and as compressed */
    PLAIN_THREADS = 8,       /* more would only queue for the file */
    BUFFER_BYTES = 512 << 20 /* for all threads together */
};

uint64_t store_row_bytes(const StoreContents *contents, size_t row)
{
    uint64_t bytes = 0;
    for (size_t set = 0; set < contents->sets.count; set++) {
        bytes += contents->counts[set * contents->frame_count + row] *
                 columns_point_bytes(&contents->sets.items[set]);
    }
    return bytes;
}

static size_t row_of(const StoreFill *fill, int frame)
{
    return (size_t)(frame - fill->contents->chunks[0].first);
}

void store_fill_note(StoreFill *fill, Status status)
{
    if (status != STATUS_OK && fill->outcome.status == STATUS_OK) {
        outcome_keep(&fill->outcome, status);
    }
}

/* A message is a row and its packed frame, or nothing once the sender has finished. */
static void write_received(StoreFill *fill, const Bytes *message)
{
    size_t row = 0;
    if (message->size == 0) {
        fill->senders--;
    } else if (fill->outcome.status == STATUS_OK) {
        memcpy(&row, message->data, sizeof row);
        store_fill_note(fill,
                        store_writer_put_packed(fill->writer, row, message->data + sizeof row));
    }
}

static Status put_compressed(const StoreFill *fill, size_t row, const Bytes *packed)
{
    if (fill->writer) {
        return store_writer_put_packed(fill->writer, row, packed->data + sizeof row);
    }
#pragma omp critical(store_fill)
    ranks_send(0, CHANNEL_FRAMES, packed->data, packed->size);
    return STATUS_OK;
}

static Status put_frame(const StoreFill *fill, FrameReader reader, int frame,
                        PublishedFrame *points, Bytes *packed)
{
    const StoreContents *contents = fill->contents;
    int level = contents->shot->output.compression;
    size_t row = row_of(fill, frame);
    TRY(stop_check());
    packed->size = 0;
    bytes_append(packed, &row, sizeof row);
    for (size_t set = 0; set < contents->sets.count; set++) {
        const ColumnList *columns = &contents->sets.items[set];
        TRY(reader.read(reader.context, set, frame, points));
        fill->checksums[set * contents->frame_count + row] = layout_checksum(points, columns);
        if (level > 0) {
            compression_pack(points, columns, level, packed);
        } else {
            TRY(store_writer_put(fill->writer, set, row, points));
        }
    }
    return level > 0 ? put_compressed(fill, row, packed) : STATUS_OK;
}

static int choose_threads(const StoreFill *fill, int first, int last)
{
    uint64_t most = 1;
    for (int frame = first; frame <= last; frame++) {
        uint64_t bytes = store_row_bytes(fill->contents, row_of(fill, frame));
        most = bytes > most ? bytes : most;
    }
    uint64_t fit = 1 + BUFFER_BYTES / (most * BUFFERS_A_POINT);
    int threads = omp_get_max_threads();
    bool is_plain = fill->contents->shot->output.compression == 0;
    threads = is_plain && threads > PLAIN_THREADS ? PLAIN_THREADS : threads;
    return fit < (uint64_t)threads ? (int)fit : threads;
}

/* Call it in the critical section. It uses `buffer`, and gives whether to go on. */
static bool end_frame(StoreFill *fill, int frame, Status status, Bytes *buffer)
{
    store_fill_note(fill, status);
    if (fill->tick(fill->context, frame)) {
        store_fill_note(fill, stop_cause());
    }
    while (fill->senders > 0 && ranks_poll(RANKS_ANY, CHANNEL_FRAMES, buffer) >= 0) {
        write_received(fill, buffer);
    }
    return fill->outcome.status == STATUS_OK;
}

void store_fill_frames(StoreFill *fill, FrameReader reader, int first, int last)
{
    atomic_bool goes_on = fill->outcome.status == STATUS_OK;
#pragma omp parallel num_threads(choose_threads(fill, first, last))
    {
        PublishedFrame points = {0};
        Bytes packed = {0};
#pragma omp for schedule(dynamic)
        for (int frame = first; frame <= last; frame++) {
            if (goes_on) {
                Status status = put_frame(fill, reader, frame, &points, &packed);
#pragma omp critical(store_fill)
                goes_on = end_frame(fill, frame, status, &packed);
            }
        }
        published_frame_free(&points);
        bytes_free(&packed);
    }
}

Status store_fill_finish(StoreFill *fill)
{
    if (!fill->writer && fill->contents->shot->output.compression > 0) {
        ranks_send(0, CHANNEL_FRAMES, NULL, 0);
    }
    Bytes message = {0};
    while (fill->senders > 0) {
        ranks_receive(RANKS_ANY, CHANNEL_FRAMES, &message);
        write_received(fill, &message);
    }
    bytes_free(&message);
    return outcome_raise(&fill->outcome);
}
