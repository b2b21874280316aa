#include "batch/publish_range.h"

#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/memory.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "store/parts/part_frames.h"
#include "store/published/compression.h"
#include "store/published/id_table.h"

enum {
    FRAME_OVERHEAD_POINTS = 1000, /* what a frame costs besides its points */
    BUFFERS_A_POINT = 4,          /* as read, as blended, as converted and as compressed */
    PLAIN_THREADS = 8,            /* more would only queue for the file */
    BUFFER_BYTES = 512 << 20      /* for all threads together */
};

/* A thread's own memory. */
typedef struct {
    SurfaceFrame surface, scratch;
    StageFrame frames[MOST_STAGES]; /* the surface's looks at `surface` */
    PublishedFrame points;
    Bytes packed;
    Solids *solids;
} ThreadBuffers;

typedef struct {
    const PublishRange *range;
    ThreadBuffers *buffers;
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
} Publisher;

/* Of all the sets together. */
static uint64_t points_at(const PublishRange *range, size_t row)
{
    uint64_t points = 0;
    for (size_t set = 0; set < range->part_index->sets.count; set++) {
        points += range->part_index->counts[set * open_shot_frame_count(range->opened) + row];
    }
    return points;
}

void publish_range_choose(PublishRange *range, int sharers)
{
    size_t frames = open_shot_frame_count(range->opened);
    double total = 0;
    for (size_t row = 0; row < frames; row++) {
        total += (double)points_at(range, row) + FRAME_OVERHEAD_POINTS;
    }
    range->first = range->opened->shot.input.frames.first;
    range->last = range->first - 1;
    double before = 0;
    for (size_t row = 0; row < frames; row++) {
        double weight = (double)points_at(range, row) + FRAME_OVERHEAD_POINTS;
        int owner = (int)((before + weight / 2) / total * sharers);
        range->first += owner < ranks_self();
        range->last += owner <= ranks_self();
        before += weight;
    }
}

/* Call it in the critical section. */
static void note_outcome(Publisher *publisher, Status status)
{
    if (status != STATUS_OK && !publisher->halted) {
        outcome_keep(&publisher->outcome, status);
        publisher->halted = true;
    }
}

/* A message is a row and its packed frame, or nothing once the sender has finished. */
static void write_received(Publisher *publisher)
{
    size_t row = 0;
    if (publisher->inbox.size == 0) {
        publisher->senders--;
    } else if (!publisher->halted) {
        memcpy(&row, publisher->inbox.data, sizeof row);
        note_outcome(publisher, store_writer_put_packed(publisher->range->writer, row,
                                                        publisher->inbox.data + sizeof row));
    }
}

static Status put_compressed(const PublishRange *range, size_t row, const Bytes *packed)
{
    if (range->writer) {
        return store_writer_put_packed(range->writer, row, packed->data + sizeof row);
    }
#pragma omp critical(publishing)
    ranks_send(0, CHANNEL_FRAMES, packed->data, packed->size);
    return STATUS_OK;
}

static Status load_stage(const ChunkParts *parts, int stage, int frame, ThreadBuffers *buffers)
{
    if (stage != STAGE_SURFACE) {
        return chunk_parts_columns(parts, stage, frame, &buffers->frames[stage]);
    }
    Status status = chunk_parts_surface(parts, frame, &buffers->scratch, &buffers->surface);
    buffers->frames[stage] = stage_frame_of_surface(&buffers->surface);
    return status;
}

static Status convert_set(const Publisher *publisher, const ColumnList *columns, int frame,
                          ThreadBuffers *buffers)
{
    StageSet loaded = 0;
    for (size_t c = 0; c < columns->count; c++) {
        int stage = stage_named(columns->items[c]->stage);
        if (!stage_is_in(loaded, stage)) {
            TRY(load_stage(&publisher->parts, stage, frame, buffers));
            loaded |= stage_bit(stage);
        }
    }
    int chunk = (int)part_header(publisher->parts.of[STAGE_SURFACE])->index;
    TRY(stage_frames_check_counts(buffers->frames, loaded, buffers->frames[columns->stage].count,
                                  chunk));
    PublishedFrame *points = &buffers->points;
    const Shot *shot = &publisher->range->opened->shot;
    if (columns->stage != STAGE_SURFACE && stage_table[columns->stage].method->finish) {
        TRY(buffers->solids ? STATUS_OK : shot_open_solids(shot, &buffers->solids));
        TRY(solids_pose(buffers->solids, frame));
    }
    StageContext context = shot_stage_context(shot);
    published_frame_make(points, columns, buffers->frames,
                         &(Publishing){shot_stages(shot), &context, buffers->solids});
    if (columns->stage == STAGE_SURFACE) {
        id_table_apply(&publisher->ids, points->id, points->count);
    }
    return STATUS_OK;
}

static Status publish_frame(Publisher *publisher, int frame, ThreadBuffers *buffers)
{
    const PublishRange *range = publisher->range;
    const PointSets *sets = &range->part_index->sets;
    int level = range->opened->shot.output.compression;
    size_t row = (size_t)(frame - range->opened->shot.input.frames.first);
    TRY(stop_check());
    buffers->packed.size = 0;
    bytes_append(&buffers->packed, &row, sizeof row);
    for (size_t set = 0; set < sets->count; set++) {
        const ColumnList *columns = &sets->items[set];
        TRY(convert_set(publisher, columns, frame, buffers));
        range->checksums[set * open_shot_frame_count(range->opened) + row] =
            layout_checksum(&buffers->points, columns);
        if (level > 0) {
            compression_pack(&buffers->points, columns, level, &buffers->packed);
        } else {
            TRY(store_writer_put(range->writer, set, row, &buffers->points));
        }
    }
    return level > 0 ? put_compressed(range, row, &buffers->packed) : STATUS_OK;
}

static void publish_frames(Publisher *publisher, int first, int last)
{
#pragma omp parallel for schedule(dynamic) num_threads(publisher->threads)
    for (int frame = first; frame <= last; frame++) {
        if (publisher->halted) {
            continue;
        }
        Status status = publish_frame(publisher, frame, &publisher->buffers[omp_get_thread_num()]);
#pragma omp critical(publishing)
        {
            note_outcome(publisher, status);
            progress_show(&publisher->progress, ++publisher->frames_done);
            while (publisher->senders > 0 &&
                   ranks_poll(RANKS_ANY, CHANNEL_FRAMES, &publisher->inbox) >= 0) {
                write_received(publisher);
            }
        }
    }
}

static bool overlaps(const PublishRange *range, const Chunk *chunk)
{
    return chunk->first <= range->last && chunk->last >= range->first &&
           range->first <= range->last;
}

/* Opens a chunk, and carries `origins` over its seam if that lies in the range. */
static Status enter_chunk(Publisher *publisher, const Chunk *chunk)
{
    const PublishRange *range = publisher->range;
    chunk_parts_close(&publisher->parts);
    TRY(part_index_open_parts(range->part_index, range->opened, chunk->index, &publisher->parts));
    if (!publisher->parts.of[PART_SEAM] || chunk->first < range->first) {
        return STATUS_OK;
    }
    Renames renames = {0};
    Status status = part_get_renames(publisher->parts.of[PART_MATCH], &renames);
    if (status == STATUS_OK) {
        renames_join(&publisher->origins, &renames);
    }
    renames_free(&publisher->origins);
    publisher->origins = renames;
    return status;
}

/* Collective. Finds the origins of the ids as they stand just before the range. */
static Status trace_origins(Publisher *publisher)
{
    const PublishRange *range = publisher->range;
    Status status = STATUS_OK;
    bool has_seam = false;
    for (int i = 1; i < range->opened->chunk_count && status == STATUS_OK; i++) {
        const Chunk *chunk = &range->opened->chunks[i];
        if (ranks_self() + 1 < ranks_count() && overlaps(range, chunk) &&
            chunk->first >= range->first) {
            status = enter_chunk(publisher, chunk);
            has_seam = true;
        }
    }
    TRY(ranks_agree(status));
    Bytes packed = {0};
    if (has_seam) {
        renames_pack(&publisher->origins, &packed);
    }
    ranks_scan(&packed, renames_join_packed);
    renames_unpack(&packed, &publisher->origins);
    bytes_free(&packed);
    return STATUS_OK;
}

static void publish_chunks(Publisher *publisher)
{
    const PublishRange *range = publisher->range;
    for (int i = 0; i < range->opened->chunk_count && !publisher->halted; i++) {
        const Chunk *chunk = &range->opened->chunks[i];
        if (!overlaps(range, chunk)) {
            continue;
        }
        Status status = enter_chunk(publisher, chunk);
        note_outcome(publisher,
                     status == STATUS_OK
                         ? chunk_parts_load_offsets(&publisher->parts, &range->opened->shot, chunk)
                         : status);
        if (!publisher->halted) {
            id_table_build(&publisher->ids, i, &publisher->origins, range->part_index->bases);
            publish_frames(publisher, chunk->first > range->first ? chunk->first : range->first,
                           chunk->last < range->last ? chunk->last : range->last);
        }
    }
}

static int choose_threads(const PublishRange *range, TaskRecord *record)
{
    const Shot *shot = &range->opened->shot;
    uint64_t most = 1;
    for (int frame = range->first; frame <= range->last; frame++) {
        size_t row = (size_t)(frame - shot->input.frames.first);
        uint64_t count = points_at(range, row);
        most = count > most ? count : most;
        record->report.points += range->part_index->counts[row];
        record->report.frames++;
    }
    uint64_t fit = 1 + BUFFER_BYTES / (most * BUFFERS_A_POINT *
                                       columns_point_bytes(&range->part_index->sets.items[0]));
    int threads = omp_get_max_threads();
    threads = shot->output.compression == 0 && threads > PLAIN_THREADS ? PLAIN_THREADS : threads;
    return fit < (uint64_t)threads ? (int)fit : threads;
}

static void free_publisher(Publisher *publisher)
{
    for (int i = 0; i < publisher->threads; i++) {
        surface_frame_free(&publisher->buffers[i].surface);
        surface_frame_free(&publisher->buffers[i].scratch);
        publisher->buffers[i].frames[STAGE_SURFACE] = (StageFrame){0};
        stage_frames_free(publisher->buffers[i].frames);
        published_frame_free(&publisher->buffers[i].points);
        bytes_free(&publisher->buffers[i].packed);
        solids_free(publisher->buffers[i].solids);
    }
    free(publisher->buffers);
    chunk_parts_close(&publisher->parts);
    renames_free(&publisher->origins);
    id_table_free(&publisher->ids);
    bytes_free(&publisher->inbox);
}

Status publish_range_write(const PublishRange *range, TaskRecord *record)
{
    record->first = range->first;
    record->last = range->last;
    Publisher publisher = {
        .range = range, .threads = choose_threads(range, record), .senders = range->senders};
    publisher.buffers = memory_zeroed((size_t)publisher.threads, sizeof(ThreadBuffers));
    progress_start(&publisher.progress, "publishing", range->last - range->first + 1);
    note_outcome(&publisher, trace_origins(&publisher));
    publish_chunks(&publisher);
    if (!range->writer && range->opened->shot.output.compression > 0) {
        ranks_send(0, CHANNEL_FRAMES, NULL, 0);
    }
    while (publisher.senders > 0) {
        ranks_receive(RANKS_ANY, CHANNEL_FRAMES, &publisher.inbox);
        write_received(&publisher);
    }
    progress_end(&publisher.progress);
    free_publisher(&publisher);
    double since = timer_now();
    Status status = ranks_agree(outcome_raise(&publisher.outcome));
    timer_lap(&record->report.times, PHASE_WAIT, &since);
    return status;
}
