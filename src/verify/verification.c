#include "verify/verification.h"

#include <math.h>

#include "base/memory.h"
#include "plan/plan.h"
#include "runtime/progress.h"

static bool is_near_seam(const bool *opens_chunk, int count, int row)
{
    for (int r = row - SEAM_REACH - 1; r <= row + SEAM_REACH; r++) {
        if (r > 0 && r < count && opens_chunk[r]) {
            return true;
        }
    }
    return false;
}

static void read_frames(Verification *verification, Published *store, const bool *opens_chunk,
                        SeamMetrics *metrics)
{
    const Shot *shot = published_shot(store);
    PublishedFrame ring[3] = {0};
    Progress progress;
    progress_start(&progress, "verifying", verification->frame_count);
    for (int row = 0, sound = 0; row < verification->frame_count; row++) {
        PublishedFrame *now = &ring[row % 3];
        verification->damaged[row] =
            published_check(store, verification->first + row, now) != STATUS_OK;
        verification->damaged_count += verification->damaged[row];
        verification->points += published_counts(store)[row];
        sound = verification->damaged[row] ? 0 : sound + 1;
        metrics[row] = seam_metrics_unknown();
        if (sound > 1 && is_near_seam(opens_chunk, verification->frame_count, row)) {
            metrics[row] = seam_metrics_measure(
                sound > 2 ? &ring[(row + 1) % 3] : NULL, &ring[(row + 2) % 3], now,
                shot->surface.spacing * shot->space.cell_size, shot->input.fps);
        }
        progress_show(&progress, row + 1);
    }
    progress_end(&progress);
    for (int i = 0; i < 3; i++) {
        published_frame_free(&ring[i]);
    }
}

/* Liquid comes and goes over several frames, or stays once it has come, so a count that leaves the
 * range of its neighbours' by this share and comes straight back is of a faulty frame. */
static const double JUMP_SHARE = 0.15, JUMP_LEAST_POINTS = 200;

static void find_jumps(Verification *verification, const uint64_t *counts)
{
    for (int row = 1; row + 1 < verification->frame_count; row++) {
        double low = fmin((double)counts[row - 1], (double)counts[row + 1]);
        double high = fmax((double)counts[row - 1], (double)counts[row + 1]);
        double beyond = fmax(low - (double)counts[row], (double)counts[row] - high);
        verification->jumps[row] = beyond > fmax(JUMP_SHARE * high, JUMP_LEAST_POINTS);
        verification->jump_count += verification->jumps[row];
    }
}

void verification_run(Verification *verification, Published *store, bool with_seams)
{
    const Shot *shot = published_shot(store);
    int chunk_count = 0;
    Chunk *chunks = plan_chunks(shot, &chunk_count);
    int count = shot->input.frames.last - shot->input.frames.first + 1;
    *verification = (Verification){.first = shot->input.frames.first,
                                   .frame_count = count,
                                   .damaged = memory_zeroed((size_t)count, sizeof(bool)),
                                   .jumps = memory_zeroed((size_t)count, sizeof(bool)),
                                   .seams = memory_zeroed((size_t)chunk_count, sizeof(SeamVerdict)),
                                   .seam_count = with_seams ? chunk_count - 1 : 0};
    bool *opens_chunk = memory_zeroed((size_t)count, sizeof(bool));
    SeamMetrics *metrics = memory_alloc((size_t)count, sizeof *metrics);
    for (int i = 0; i < verification->seam_count; i++) {
        verification->seams[i] = (SeamVerdict){.index = i + 1, .frame = chunks[i + 1].first};
        opens_chunk[verification->seams[i].frame - verification->first] = true;
    }
    read_frames(verification, store, opens_chunk, metrics);
    find_jumps(verification, published_counts(store));
    for (int i = 0; i < verification->seam_count; i++) {
        SeamVerdict *seam = &verification->seams[i];
        seam_judge(metrics, opens_chunk, count, seam->frame - verification->first, seam);
        verification->visible_count += seam->visible;
    }
    free(metrics);
    free(opens_chunk);
    free(chunks);
}

void verification_free(Verification *verification)
{
    free(verification->damaged);
    free(verification->jumps);
    free(verification->seams);
    *verification = (Verification){0};
}

Status verification_judge(const Verification *verification, const char *path)
{
    if (verification->damaged_count == 0) {
        return STATUS_OK;
    }
    Bytes list = {0};
    plan_print_list(verification->damaged, verification->frame_count, verification->first, &list);
    status_set_message("%s is damaged: the checksum fails for frame%s %.1000s. `catspaw run` "
                       "publishes it again; after `clean`, add --fresh",
                       path, verification->damaged_count > 1 ? "s" : "", list.data);
    bytes_free(&list);
    return STATUS_FAILED;
}
