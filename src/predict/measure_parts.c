#include "predict/measure.h"

#include "base/memory.h"
#include "plan/plan.h"
#include "shot/shot_paths.h"
#include "store/parts/keys.h"
#include "store/parts/part_frames.h"
#include "store/parts/stored_plan.h"

/* The shot that the parts were made for, if its frames cost what this shot's do. */
static bool load_earlier(const Shot *shot, Shot *earlier)
{
    bool loaded = stored_plan_load(earlier, shot->output.store) == STATUS_OK;
    if (loaded) {
        shot_take_mesh_paths(earlier, shot);
    }
    Shot recut = *shot;
    recut.chunks = earlier->chunks;
    bool is_alike = loaded && earlier->input.frames.given;
    for (int stage = 0; stage < stage_count() && is_alike; stage++) {
        is_alike = shot_fingerprint(&recut, stage) == shot_fingerprint(earlier, stage);
    }
    return is_alike;
}

/* Gives the frames that it added, and adds their points to `*points`. */
static int add_chunk(Measurements *measured, const Shot *earlier, const Chunk *chunk,
                     double *points)
{
    Part *part = NULL;
    if (parts_open_keyed(&part, earlier->output.store, STAGE_SURFACE, chunk->index,
                         key_of_stage(earlier, chunk, STAGE_SURFACE, NULL)) != STATUS_OK) {
        return 0;
    }
    const PartHeader *header = part_header(part);
    measured->threads = measured->threads > 0 ? measured->threads : (int)header->threads;
    bool is_comparable = header->threads == measured->threads;
    if (is_comparable) {
        measurements_add_chunk(measured, (TimedChunk){chunk->start, chunk->first, chunk->last,
                                                      header->seconds, header->warmup_seconds,
                                                      header->first_frame_seconds});
        for (int frame = chunk->first; frame <= chunk->last; frame++) {
            const Block *block = part_find_frame(part, STAGE_SURFACE, frame);
            *points += block ? (double)block->count : 0;
        }
    }
    part_close(part);
    return is_comparable ? chunk->last - chunk->first + 1 : 0;
}

static void add_seam(const Measurements *measured, const Shot *earlier, PartKind kind, int seam,
                     TimedSeam timed, TimedSeams *seams)
{
    Part *part = NULL;
    if (parts_open(&part, earlier->output.store, kind, seam) == STATUS_OK &&
        part_header(part)->threads == measured->threads) {
        timed.seconds = part_header(part)->seconds;
        timed_seams_add(seams, timed);
    }
    part_close(part);
}

static bool add_parts(Measurements *measured, const OpenShot *opened, const Shot *earlier)
{
    FrameRange wanted = opened->shot.input.frames;
    Shot moved = *earlier; /* its folder may have been renamed since */
    moved.output.store = opened->shot.output.store;
    int count = 0;
    Chunk *chunks = plan_chunks(&moved, &count);
    size_t frames = 0;
    double points = 0;
    for (int i = 0; i < count; i++) {
        if (chunks[i].last >= wanted.first && chunks[i].first <= wanted.last) {
            frames += (size_t)add_chunk(measured, &moved, &chunks[i], &points);
        }
        if (i > 0) {
            add_seam(measured, &moved, PART_MATCH, i, costs_match_frames(&moved, &chunks[i]),
                     &measured->matches);
            add_seam(measured, &moved, PART_SEAM, i, costs_seam_frames(&moved, chunks, i),
                     &measured->seams);
        }
    }
    free(chunks);
    if (2 * frames < open_shot_frame_count(opened)) {
        return false;
    }
    measured->points = points / (double)frames;
    return true;
}

bool measure_from_parts(Measurements *measured, const OpenShot *opened)
{
    Shot earlier = {0};
    *measured =
        (Measurements){.source = COSTS_FROM_PARTS, .startup = measure_startup(), .ranks = 1};
    bool found = opened->resumed && load_earlier(&opened->shot, &earlier) &&
                 add_parts(measured, opened, &earlier);
    shot_free(&earlier);
    if (!found) {
        measurements_free(measured);
    }
    return found;
}
