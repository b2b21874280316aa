#include "whitewater/motion.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"

enum {
    GRAIN = 8192
};

/* Cells. A longer step is taken for an id or a row that passed to another particle. */
static const float LONGEST_STEP = 12;
static const Vec3 unknown = {NAN, NAN, NAN};

typedef struct {
    Motion *motion;
    const Particles *frame;
    const ParticleSettings *input;
    float fps;
    bool keeps_rows; /* each particle is in the row that it had */
} Job;

static Vec3 step_of(const Job *job, size_t i, Vec3 position)
{
    const Motion *motion = job->motion;
    const Particles *frame = job->frame;
    Identity identity = job->input->identity;
    size_t row = !identity_links(identity) ? SIZE_MAX
                 : job->keeps_rows         ? i
                                           : id_map_find(&motion->rows, frame->id[i]);
    if (row < motion->last_count) {
        Vec3 step = vec3_sub(position, motion->last[row].position);
        if (vec3_dot(step, step) < LONGEST_STEP * LONGEST_STEP) {
            return step;
        }
    }
    if (identity == IDENTITY_ROW || !frame->has_velocity) {
        return unknown;
    }
    Vec3 step = vec3_scale((Vec3){frame->vx[i], frame->vy[i], frame->vz[i]},
                           (float)job->input->velocity_to_move);
    return vec3_length(step) < MOST_CELLS ? step : unknown;
}

static void take_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Particles *frame = job->frame;
    for (size_t i = begin; i < end; i++) {
        Vec3 position = space_to_cells(&job->input->space, frame->x[i], frame->y[i], frame->z[i]);
        bool is_near = fabsf(position.x) < MOST_CELLS && fabsf(position.y) < MOST_CELLS &&
                       fabsf(position.z) < MOST_CELLS;
        job->motion->items[i] =
            (Mover){is_near ? position : unknown, vec3_scale(step_of(job, i, position), job->fps)};
    }
}

void motion_take(Motion *motion, const Particles *frame, const ParticleSettings *input, double fps)
{
    Motion before = *motion;
    motion->last = before.items;
    motion->last_count = before.count;
    motion->last_capacity = before.capacity;
    motion->items = before.last;
    motion->capacity = before.last_capacity;
    RESERVE(motion->items, motion->capacity, frame->count);
    motion->count = frame->count;

    bool has_ids = input->identity == IDENTITY_ID && frame->count > 0;
    size_t id_bytes = frame->count * sizeof *frame->id;
    Job job = {motion, frame, input, (float)fps,
               !has_ids || (frame->count == before.count &&
                            parallel_is_same(frame->id, motion->ids, id_bytes))};
    if (!job.keeps_rows) {
        id_map_build(&motion->rows, motion->ids, before.count);
    }
    parallel_for(frame->count, GRAIN, take_run, &job);
    if (!job.keeps_rows) {
        RESERVE(motion->ids, motion->id_capacity, frame->count);
        parallel_copy(motion->ids, frame->id, id_bytes);
    }
}

void motion_free(Motion *motion)
{
    free(motion->items);
    free(motion->last);
    free(motion->ids);
    id_map_free(&motion->rows);
    *motion = (Motion){0};
}

void motion_save(const Motion *motion, bool has_ids, Bytes *bytes)
{
    bytes_append_count(bytes, motion->count);
    bytes_append(bytes, motion->items, motion->count * sizeof *motion->items);
    bytes_append(bytes, motion->ids, has_ids ? motion->count * sizeof *motion->ids : 0);
}

void motion_restore(Motion *motion, bool has_ids, ByteReader *reader)
{
    motion->count = bytes_take_count(reader, sizeof *motion->items);
    RESERVE(motion->items, motion->capacity, motion->count);
    RESERVE(motion->ids, motion->id_capacity, motion->count);
    bytes_take(reader, motion->items, motion->count * sizeof *motion->items);
    bytes_take(reader, motion->ids, has_ids ? motion->count * sizeof *motion->ids : 0);
}
