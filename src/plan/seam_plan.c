#include "plan/seam_plan.h"

#include "base/log.h"
#include "shot/shot_stages.h"

/* Waves that are remembered for longer than this many frames pass from seam to seam, in turn. To
 * run every seam from that far back would cost more than the ranks could win. */
static const double LONGEST_REPLAY = 300;

enum {
    LEAST_GOOD_WARMUP = 6,
    LEAST_GOOD_BLEND = 8,
    /* The next seam would stop a slide in its course, so in a chunk that is shorter than the blend
     * the points slide this many times more slowly. */
    SHORT_CHUNK_SLOWING = 3
};

static int length_of(const Chunk *chunk)
{
    return chunk->last - chunk->first + 1;
}

/* The stage on the surface that remembers longest. */
static int slowest_to_forget(const Shot *shot)
{
    int slowest = stage_named("waves");
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(shot_stages_of_kind(shot, STAGE_ON_SURFACE), stage) &&
            shot_stage_memory(shot, stage) > shot_stage_memory(shot, slowest)) {
            slowest = stage;
        }
    }
    return slowest;
}

static double memory_of(const Shot *shot)
{
    return shot_stage_memory(shot, slowest_to_forget(shot));
}

/* For a seam that is in no run, or opens one. */
static SeamInputs inputs_alone(const Shot *shot, const Chunk *chunks, int seam)
{
    /* A chunk's own waves start flat, so they are right only once that start is forgotten. The
     * seam goes back to a chunk that began long enough ago, and carries its waves forward. */
    double memory = memory_of(shot);
    for (int from = seam - 1; from > 0; from--) {
        bool is_old_enough = chunks[seam].first - chunks[from].first >= memory;
        if (length_of(&chunks[from]) < shot->stitch.blend ||
            (!is_old_enough && memory > LONGEST_REPLAY)) {
            return (SeamInputs){.from_chunk = seam - 1, .chained = true};
        }
        if (is_old_enough) {
            return (SeamInputs){.from_chunk = from};
        }
    }
    return (SeamInputs){.from_chunk = 0};
}

SeamInputs seam_inputs(const Shot *shot, const Chunk *chunks, int seam)
{
    SeamInputs alone = inputs_alone(shot, chunks, seam);
    int run = shot->stitch.run / length_of(&chunks[0]);
    bool is_in_run = alone.from_chunk < seam - 1 && run > 1 && (seam - 1) % run != 0;
    return is_in_run ? (SeamInputs){.from_chunk = seam - 1, .chained = true} : alone;
}

MatchPlan seam_match_plan(const Shot *shot, const Chunk *chunks, int seam)
{
    int before = length_of(&chunks[seam - 1]);
    bool follows = seam > 1 && before < shot->stitch.blend;
    /* A stored plan that lacks stitch.run has 0, and its chained seams must keep their bits. */
    bool is_plain = shot->stitch.run == 0 && inputs_alone(shot, chunks, seam).chained;
    return (MatchPlan){.follows = follows, .creeps = !follows && !is_plain && before > 1};
}

int seam_fade_frames(const Shot *shot, const Chunk *chunk)
{
    return shot->stitch.blend * (length_of(chunk) < shot->stitch.blend ? SHORT_CHUNK_SLOWING : 1);
}

int seam_blended_frames(const Shot *shot, const Chunk *chunk)
{
    return (int)fmin(length_of(chunk), seam_fade_frames(shot, chunk) - 1);
}

int seam_cost_frames(const Shot *shot, const Chunk *chunks, int seam)
{
    int from = seam_inputs(shot, chunks, seam).from_chunk;
    double own = fmin(length_of(&chunks[seam]), fmax(memory_of(shot), shot->stitch.blend));
    return chunks[seam].first - chunks[from + 1].first + (int)own;
}

void seam_warn(const Shot *shot, const Chunk *chunks, int chunk_count)
{
    if (chunk_count < 2) {
        return;
    }
    if (!shot->stitch.enabled) {
        log_warning("stitch.enabled is false: at each seam the points change and the waves start "
                    "flat");
        return;
    }
    if (shot->chunks.warmup < LEAST_GOOD_WARMUP) {
        log_warning("chunks.warmup is %d: the surface needs at least %d frames to forget its "
                    "start, so the seams may show",
                    shot->chunks.warmup, LEAST_GOOD_WARMUP);
    }
    if (shot->stitch.blend < LEAST_GOOD_BLEND) {
        log_warning("stitch.blend is %d: in under %d frames the points slide visibly at the seams",
                    shot->stitch.blend, LEAST_GOOD_BLEND);
    }
    if (length_of(&chunks[0]) < shot->stitch.blend) {
        log_warning("chunks.frames (%d) is less than stitch.blend (%d): the points never settle "
                    "between seams, and the seams are stitched one after another",
                    length_of(&chunks[0]), shot->stitch.blend);
    } else if (inputs_alone(shot, chunks, chunk_count - 1).chained) {
        const Stage *stage = &stage_table[slowest_to_forget(shot)];
        log_warning("the %s outlive the chunks (%s), so the seams are stitched one after another",
                    stage->name, stage->method->memory_key);
    }
}
