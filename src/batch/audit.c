#include "batch/audit.h"

#include "base/memory.h"
#include "batch/plan.h"
#include "batch/progress.h"

static bool is_near_seam(const bool *opens_chunk, int count, int row)
{
    for (int r = row - SEAM_REACH - 1; r <= row + SEAM_REACH; r++) {
        if (r > 0 && r < count && opens_chunk[r]) {
            return true;
        }
    }
    return false;
}

static void read_frames(Audit *audit, const Published *store, const bool *opens_chunk,
                        Figures *figures)
{
    const Shot *shot = published_shot(store);
    PublishedFrame ring[3] = {0};
    Progress progress;
    progress_start(&progress, "verifying", audit->frame_count);
    for (int row = 0, sound = 0; row < audit->frame_count; row++) {
        PublishedFrame *now = &ring[row % 3];
        audit->damaged[row] = published_read(store, audit->first + row, now) != STATUS_OK;
        audit->damaged_count += audit->damaged[row];
        audit->points += published_counts(store)[row];
        sound = audit->damaged[row] ? 0 : sound + 1;
        figures[row] = figures_unknown();
        if (sound > 1 && is_near_seam(opens_chunk, audit->frame_count, row)) {
            figures[row] =
                figures_measure(sound > 2 ? &ring[(row + 1) % 3] : NULL, &ring[(row + 2) % 3], now,
                                shot->surface.spacing * shot->space.cell_size, shot->input.fps);
        }
        progress_show(&progress, row + 1);
    }
    progress_end(&progress);
    for (int i = 0; i < 3; i++) {
        published_frame_free(&ring[i]);
    }
}

void audit_store(Audit *audit, const Published *store, bool with_seams)
{
    const Shot *shot = published_shot(store);
    int chunk_count = 0;
    Chunk *chunks = plan_chunks(shot, &chunk_count);
    int count = shot->input.frames.last - shot->input.frames.first + 1;
    *audit = (Audit){.first = shot->input.frames.first,
                     .frame_count = count,
                     .damaged = memory_zeroed((size_t)count, sizeof(bool)),
                     .seams = memory_zeroed((size_t)chunk_count, sizeof(SeamVerdict)),
                     .seam_count = with_seams ? chunk_count - 1 : 0};
    bool *opens_chunk = memory_zeroed((size_t)count, sizeof(bool));
    Figures *figures = memory_alloc((size_t)count, sizeof *figures);
    for (int i = 0; i < audit->seam_count; i++) {
        audit->seams[i] = (SeamVerdict){.index = i + 1, .frame = chunks[i + 1].first};
        opens_chunk[audit->seams[i].frame - audit->first] = true;
    }
    read_frames(audit, store, opens_chunk, figures);
    for (int i = 0; i < audit->seam_count; i++) {
        SeamVerdict *seam = &audit->seams[i];
        seam_judge(figures, opens_chunk, count, seam->frame - audit->first, seam);
        audit->visible_count += seam->visible;
    }
    free(figures);
    free(opens_chunk);
    free(chunks);
}

void audit_free(Audit *audit)
{
    free(audit->damaged);
    free(audit->seams);
    *audit = (Audit){0};
}

Status audit_judge(const Audit *audit, const char *path)
{
    if (audit->damaged_count == 0) {
        return STATUS_OK;
    }
    Bytes list = {0};
    plan_print_list(audit->damaged, audit->frame_count, audit->first, &list);
    status_set_message("%s is damaged: the checksum fails for frame%s %.1000s. `catspaw run` "
                       "publishes it again; after `clean`, add --fresh",
                       path, audit->damaged_count > 1 ? "s" : "", list.data);
    bytes_free(&list);
    return STATUS_FAILED;
}
