#include "store/inputs.h"

#include "geometry/solid_mesh.h"

void input_mark_stamp(InputMark *mark, const Shot *shot, const Sequence *cache, int frame)
{
    *mark = (InputMark){.stamp = sequence_frame_stamp(cache, frame),
                        .meshes = obstacles_digest(&shot->obstacles, frame, frame)};
}

void input_mark_digest(InputMark *mark, const Sequence *cache, int frame)
{
    mark->digest = sequence_frame_digest(cache, frame);
    /* A frame that was rewritten while in use must never pass as unchanged. */
    if (sequence_frame_stamp(cache, frame) != mark->stamp) {
        mark->digest = ~mark->digest;
    }
}

Status input_marks_check(const InputMark *marks, int first, size_t count, const Shot *shot,
                         const Sequence *cache)
{
    for (size_t i = 0; i < count; i++) {
        int frame = first + (int)i;
        InputMark now;
        input_mark_stamp(&now, shot, cache, frame);
        if (now.stamp == 0 || marks[i].digest == 0) {
            continue;
        }
        if (now.stamp != marks[i].stamp && sequence_frame_digest(cache, frame) != marks[i].digest) {
            return status_fail("frame %d of the cache has changed", frame);
        }
        if (now.meshes != marks[i].meshes) {
            return status_fail("an obstacle's mesh has changed at frame %d", frame);
        }
    }
    return STATUS_OK;
}
