#include "store/published/chunk_frames.h"

#include <pthread.h>

#include "base/memory.h"
#include "shot/shot_stages.h"
#include "store/parts/part_frames.h"
#include "store/published/id_table.h"

/* What one thread reads a frame with. */
typedef struct Buffers {
    struct Buffers *next;
    int frame;
    StageSet loaded; /* those of `frames` that hold it */
    SurfaceFrame surface, scratch;
    StageFrame frames[MOST_STAGES]; /* the surface's looks at `surface` */
    Solids *solids;
} Buffers;

struct ChunkFrames {
    const Shot *shot;
    int chunk;
    PointSets sets;
    ChunkParts parts;
    Renames origins;
    IdTable ids;
    pthread_mutex_t lock;
    Buffers *spare;
};

Status chunk_frames_open_parts(ChunkParts *parts, const Shot *shot, const Chunk *chunk, bool awaits)
{
    if (awaits) {
        chunk_parts_await(shot, chunk, shot_stages(shot), true);
    }
    TRY(chunk_parts_open(parts, shot, chunk, shot_stages(shot)));
    return chunk_parts_open_seam(parts, shot, chunk);
}

/* Takes the surface's hidden points off `*count`. */
static Status leave_out_hidden(const Shot *shot, const ChunkParts *parts, int frame,
                               uint64_t *count)
{
    const Column *hiding = published_hiding(shot_stages(shot));
    if (!hiding) {
        return STATUS_OK;
    }
    int stage = stage_named(hiding->stage);
    StageFrame frames[MOST_STAGES] = {0};
    Status status = chunk_parts_columns(parts, stage, frame, &frames[stage]);
    const uint8_t *hidden = stage_frame_array(&frames[stage], hiding, 0);
    for (size_t i = 0; status == STATUS_OK && i < frames[stage].count; i++) {
        *count -= hidden[i];
    }
    stage_frames_free(frames);
    return status;
}

static Status list_inputs(const Part *surface, const Chunk *chunk, InputHash *inputs)
{
    Bytes hashes = {0};
    Status status = part_read_bytes(surface, block_named(BLOCK_INPUTS, NULL, 0), &hashes);
    for (int frame = chunk->first; frame <= chunk->last && status == STATUS_OK; frame++) {
        size_t at = (size_t)(frame - chunk->start);
        inputs[frame - chunk->first] = at < hashes.size / sizeof(InputHash)
                                           ? ((const InputHash *)hashes.data)[at]
                                           : (InputHash){0};
    }
    bytes_free(&hashes);
    return status;
}

Status chunk_frames_list(const ChunkParts *parts, const Shot *shot, const Chunk *chunk,
                         uint64_t *counts, size_t stride, InputHash *inputs)
{
    PointSets sets = point_sets_of(shot_stages(shot));
    for (int frame = chunk->first; frame <= chunk->last && counts; frame++, counts++) {
        for (size_t set = 0; set < sets.count; set++) {
            TRY(chunk_parts_count(parts, sets.items[set].stage, frame, &counts[set * stride]));
        }
        TRY(leave_out_hidden(shot, parts, frame, counts));
    }
    return inputs ? list_inputs(parts->of[STAGE_SURFACE], chunk, inputs) : STATUS_OK;
}

Status chunk_frames_cross_seam(const ChunkParts *parts, Renames *origins)
{
    Renames renames = {0};
    Status status =
        parts->of[PART_MATCH] ? part_get_renames(parts->of[PART_MATCH], &renames) : STATUS_OK;
    if (status == STATUS_OK) {
        renames_join(origins, &renames);
    }
    renames_free(origins);
    *origins = renames;
    return status;
}

Status chunk_frames_open(ChunkFrames **frames, const Shot *shot, const Chunk *chunk,
                         ChunkParts *parts, const Renames *origins, const uint64_t *bases)
{
    ChunkFrames *opened = memory_alloc(1, sizeof *opened);
    size_t count = origins->count;
    *opened = (ChunkFrames){shot,
                            chunk->index,
                            point_sets_of(shot_stages(shot)),
                            *parts,
                            {count, memory_copy(origins->later, count, sizeof(uint64_t)),
                             memory_copy(origins->earlier, count, sizeof(uint64_t))},
                            .lock = PTHREAD_MUTEX_INITIALIZER};
    *parts = (ChunkParts){0};
    id_table_build(&opened->ids, chunk->index, &opened->origins, bases);
    Status status = chunk_parts_load_offsets(&opened->parts, shot, chunk);
    if (status != STATUS_OK) {
        chunk_frames_free(opened);
        opened = NULL;
    }
    *frames = opened;
    return status;
}

void chunk_frames_free(ChunkFrames *frames)
{
    while (frames && frames->spare) {
        Buffers *buffers = frames->spare;
        frames->spare = buffers->next;
        surface_frame_free(&buffers->surface);
        surface_frame_free(&buffers->scratch);
        buffers->frames[STAGE_SURFACE] = (StageFrame){0};
        stage_frames_free(buffers->frames);
        solids_free(buffers->solids);
        free(buffers);
    }
    if (frames) {
        chunk_parts_close(&frames->parts);
        renames_free(&frames->origins);
        id_table_free(&frames->ids);
        free(frames);
    }
}

/* Those that already hold the frame are best, since its sets are read one after another. */
static Buffers *take_buffers(ChunkFrames *frames, int frame)
{
    pthread_mutex_lock(&frames->lock);
    Buffers **link = &frames->spare;
    while (*link && (*link)->frame != frame && (*link)->next) {
        link = &(*link)->next;
    }
    Buffers *buffers = *link;
    *link = buffers ? buffers->next : NULL;
    pthread_mutex_unlock(&frames->lock);
    buffers = buffers ? buffers : memory_zeroed(1, sizeof *buffers);
    buffers->loaded = buffers->frame == frame ? buffers->loaded : 0;
    buffers->frame = frame;
    return buffers;
}

static void give_back(ChunkFrames *frames, Buffers *buffers)
{
    pthread_mutex_lock(&frames->lock);
    buffers->next = frames->spare;
    frames->spare = buffers;
    pthread_mutex_unlock(&frames->lock);
}

static Status load_stage(const ChunkParts *parts, int stage, Buffers *buffers)
{
    if (stage != STAGE_SURFACE) {
        return chunk_parts_columns(parts, stage, buffers->frame, &buffers->frames[stage]);
    }
    Status status =
        chunk_parts_surface(parts, buffers->frame, &buffers->scratch, &buffers->surface);
    buffers->frames[stage] = stage_frame_of_surface(&buffers->surface);
    return status;
}

static Status load_set(const ChunkFrames *frames, const ColumnList *columns, Buffers *buffers)
{
    StageSet needed = 0;
    for (size_t c = 0; c < columns->count; c++) {
        int stage = stage_named(columns->items[c]->stage);
        TRY(stage_is_in(buffers->loaded, stage) ? STATUS_OK
                                                : load_stage(&frames->parts, stage, buffers));
        buffers->loaded |= stage_bit(stage);
        needed |= stage_bit(stage);
    }
    return stage_frames_check_counts(buffers->frames, needed, buffers->frames[columns->stage].count,
                                     frames->chunk);
}

static Status convert_set(const ChunkFrames *frames, const ColumnList *columns, Buffers *buffers,
                          PublishedFrame *points)
{
    const Shot *shot = frames->shot;
    TRY(load_set(frames, columns, buffers));
    if (columns->stage != STAGE_SURFACE && stage_table[columns->stage].method->finish) {
        buffers->loaded &= ~stage_bit(columns->stage); /* finishing changes them */
        TRY(load_set(frames, &frames->sets.items[SET_SURFACE], buffers));
        TRY(buffers->solids ? STATUS_OK : shot_open_solids(shot, &buffers->solids));
        TRY(solids_pose(buffers->solids, buffers->frame));
    }
    StageContext context = shot_stage_context(shot);
    published_frame_make(points, columns, buffers->frames,
                         &(Publishing){shot_stages(shot), &context, buffers->solids});
    if (columns->stage == STAGE_SURFACE) {
        id_table_apply(&frames->ids, points->id, points->count);
    }
    return STATUS_OK;
}

static Status read_frame(void *context, size_t set, int frame, PublishedFrame *points)
{
    ChunkFrames *frames = context;
    Buffers *buffers = take_buffers(frames, frame);
    Status status = convert_set(frames, &frames->sets.items[set], buffers, points);
    give_back(frames, buffers);
    return status;
}

FrameReader chunk_frames_reader(ChunkFrames *frames)
{
    return (FrameReader){frames, read_frame};
}
