#include "batch/portion.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/memory.h"
#include "batch/progress.h"
#include "batch/ranks.h"
#include "batch/stop.h"
#include "store/packing.h"
#include "store/part_frames.h"

enum {
    FRAME_OVERHEAD_POINTS = 1000, /* what a frame costs besides its points */
    PLAIN_THREADS = 4,            /* more would only queue for the file */
    BUFFER_BYTES = 512 << 20      /* for all threads together */
};

/* A thread's own memory. */
typedef struct {
    SurfaceFrame surface;
    PublishedFrame points;
    Bytes packed;
} Bench;

typedef struct {
    const Portion *portion;
    Bench *benches;
    int threads;
    ChunkParts parts; /* of the chunk in hand, as are the next two */
    Renames origins;
    IdTable ids;
    atomic_bool halted;
    /* Guarded by the critical section `publishing`, as are calls to other ranks. */
    Outcome outcome;
    Progress progress;
    int frames_done, senders;
    Bytes inbox;
} Press;

void portion_choose(Portion *portion, int sharers)
{
    size_t frames = campaign_frame_count(portion->campaign);
    const uint64_t *counts = portion->ledger->counts;
    double total = 0;
    for (size_t row = 0; row < frames; row++) {
        total += (double)counts[row] + FRAME_OVERHEAD_POINTS;
    }
    portion->first = portion->campaign->shot.input.frames.first;
    portion->last = portion->first - 1;
    double before = 0;
    for (size_t row = 0; row < frames; row++) {
        double weight = (double)counts[row] + FRAME_OVERHEAD_POINTS;
        int owner = (int)((before + weight / 2) / total * sharers);
        portion->first += owner < ranks_self();
        portion->last += owner <= ranks_self();
        before += weight;
    }
}

/* Call it in the critical section. */
static void note_outcome(Press *press, Status status)
{
    if (status != STATUS_OK && !press->halted) {
        outcome_keep(&press->outcome, status);
        press->halted = true;
    }
}

/* A message is a row and its packed frame, or nothing once the sender has finished. */
static void write_received(Press *press)
{
    size_t row = 0;
    if (press->inbox.size == 0) {
        press->senders--;
    } else if (!press->halted) {
        memcpy(&row, press->inbox.data, sizeof row);
        note_outcome(press, store_writer_put_packed(press->portion->writer, row,
                                                    press->inbox.data + sizeof row));
    }
}

static Status put_compressed(Press *press, size_t row, Bench *bench)
{
    const Portion *portion = press->portion;
    bench->packed.size = 0;
    bytes_append(&bench->packed, &row, sizeof row);
    packing_compress(&bench->points, portion->campaign->shot.output.compression, &bench->packed);
    if (portion->writer) {
        return store_writer_put_packed(portion->writer, row, bench->packed.data + sizeof row);
    }
#pragma omp critical(publishing)
    ranks_send(0, CHANNEL_FRAMES, bench->packed.data, bench->packed.size);
    return STATUS_OK;
}

static Status publish_frame(Press *press, int frame, Bench *bench)
{
    const Portion *portion = press->portion;
    const Shot *shot = &portion->campaign->shot;
    TRY(stop_check());
    TRY(part_get_surface(chunk_parts_final(&press->parts, BLOCK_SURFACE, frame), frame,
                         &bench->surface));
    layout_resize(&bench->points, bench->surface.count);
    TRY(part_get_height(chunk_parts_final(&press->parts, BLOCK_HEIGHT, frame), frame,
                        bench->points.count, bench->points.height));
    layout_convert(&bench->surface, &shot->space, &press->ids, &bench->points);
    size_t row = (size_t)(frame - shot->input.frames.first);
    portion->checksums[row] = layout_checksum(&bench->points);
    return shot->output.compression > 0 ? put_compressed(press, row, bench)
                                        : store_writer_put(portion->writer, row, &bench->points);
}

static void publish_frames(Press *press, int first, int last)
{
#pragma omp parallel for schedule(dynamic) num_threads(press->threads)
    for (int frame = first; frame <= last; frame++) {
        if (press->halted) {
            continue;
        }
        Status status = publish_frame(press, frame, &press->benches[omp_get_thread_num()]);
#pragma omp critical(publishing)
        {
            note_outcome(press, status);
            progress_show(&press->progress, ++press->frames_done);
            while (press->senders > 0 &&
                   ranks_poll(RANKS_ANY, CHANNEL_FRAMES, &press->inbox) >= 0) {
                write_received(press);
            }
        }
    }
}

static bool overlaps(const Portion *portion, const Chunk *chunk)
{
    return chunk->first <= portion->last && chunk->last >= portion->first &&
           portion->first <= portion->last;
}

/* Opens a chunk, and carries `origins` over its seam if that lies in the portion. */
static Status enter_chunk(Press *press, const Chunk *chunk)
{
    const Portion *portion = press->portion;
    chunk_parts_close(&press->parts);
    TRY(ledger_open_parts(portion->ledger, portion->campaign, chunk->index, &press->parts));
    if (!press->parts.seam || chunk->first < portion->first) {
        return STATUS_OK;
    }
    Renames renames = {0};
    Status status = part_get_renames(press->parts.seam, &renames);
    if (status == STATUS_OK) {
        lineage_join(&press->origins, &renames);
    }
    lineage_free(&press->origins);
    press->origins = renames;
    return status;
}

/* Collective. Finds the origins of the ids as they stand just before the portion. */
static Status trace_origins(Press *press)
{
    const Portion *portion = press->portion;
    Status status = STATUS_OK;
    bool has_seam = false;
    for (int i = 1; i < portion->campaign->chunk_count && status == STATUS_OK; i++) {
        const Chunk *chunk = &portion->campaign->chunks[i];
        if (ranks_self() + 1 < ranks_count() && overlaps(portion, chunk) &&
            chunk->first >= portion->first) {
            status = enter_chunk(press, chunk);
            has_seam = true;
        }
    }
    TRY(ranks_agree(status));
    Bytes packed = {0};
    if (has_seam) {
        lineage_pack(&press->origins, &packed);
    }
    ranks_scan(&packed, lineage_join_packed);
    lineage_unpack(&packed, &press->origins);
    bytes_free(&packed);
    return STATUS_OK;
}

static void publish_chunks(Press *press)
{
    const Portion *portion = press->portion;
    for (int i = 0; i < portion->campaign->chunk_count && !press->halted; i++) {
        const Chunk *chunk = &portion->campaign->chunks[i];
        if (!overlaps(portion, chunk)) {
            continue;
        }
        note_outcome(press, enter_chunk(press, chunk));
        if (!press->halted) {
            id_table_build(&press->ids, i, &press->origins, portion->ledger->bases);
            publish_frames(press, chunk->first > portion->first ? chunk->first : portion->first,
                           chunk->last < portion->last ? chunk->last : portion->last);
        }
    }
}

static int choose_threads(const Portion *portion, TaskRecord *record)
{
    const Shot *shot = &portion->campaign->shot;
    uint64_t most = 1;
    for (int frame = portion->first; frame <= portion->last; frame++) {
        uint64_t count = portion->ledger->counts[frame - shot->input.frames.first];
        most = count > most ? count : most;
        record->report.points += count;
        record->report.frames++;
    }
    uint64_t fit = 1 + BUFFER_BYTES / (most * (PART_SURFACE_BYTES + 2 * PUBLISHED_POINT_BYTES));
    int threads = omp_get_max_threads();
    threads = shot->output.compression == 0 && threads > PLAIN_THREADS ? PLAIN_THREADS : threads;
    return fit < (uint64_t)threads ? (int)fit : threads;
}

static void free_press(Press *press)
{
    for (int i = 0; i < press->threads; i++) {
        surface_frame_free(&press->benches[i].surface);
        published_frame_free(&press->benches[i].points);
        bytes_free(&press->benches[i].packed);
    }
    free(press->benches);
    chunk_parts_close(&press->parts);
    lineage_free(&press->origins);
    id_table_free(&press->ids);
    bytes_free(&press->inbox);
}

Status portion_publish(const Portion *portion, TaskRecord *record)
{
    record->first = portion->first;
    record->last = portion->last;
    Press press = {.portion = portion,
                   .threads = choose_threads(portion, record),
                   .senders = portion->senders};
    press.benches = memory_zeroed((size_t)press.threads, sizeof(Bench));
    progress_start(&press.progress, "publishing", portion->last - portion->first + 1);
    note_outcome(&press, trace_origins(&press));
    publish_chunks(&press);
    if (!portion->writer && portion->campaign->shot.output.compression > 0) {
        ranks_send(0, CHANNEL_FRAMES, NULL, 0);
    }
    while (press.senders > 0) {
        ranks_receive(RANKS_ANY, CHANNEL_FRAMES, &press.inbox);
        write_received(&press);
    }
    progress_end(&press.progress);
    free_press(&press);
    double mark = timer_now();
    Status status = ranks_agree(outcome_raise(&press.outcome));
    timer_lap(&record->report.times, STAGE_WAIT, &mark);
    return status;
}
