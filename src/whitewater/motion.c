#include "whitewater/motion.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "whitewater/particle_kernels.h"

enum {
    GRAIN = 8192
};

static const Vec3 unknown = {NAN, NAN, NAN};
/* Opens a saved motion. Earlier versions open with the count of their movers. */
static const uint64_t SAVED_BY_COLUMN = UINT64_MAX;

static size_t last_row(const Motion *motion, size_t row)
{
    if (motion->keeps_rows) {
        return row;
    }
    uint64_t id = motion->frame->id[row];
    return motion->lists_ids ? id_map_find(&motion->rows, id) : id - motion->first_id;
}

static Vec3 step_of(const Motion *motion, size_t i, Vec3 position)
{
    const Particles *frame = motion->frame;
    size_t row = last_row(motion, i);
    if (row < motion->last_count) {
        Vec3 step = vec3_sub(position, columns_get(motion->last, row));
        if (vec3_dot(step, step) < MOTION_LONGEST_STEP * MOTION_LONGEST_STEP) {
            return step;
        }
    }
    if (motion->input->identity == IDENTITY_ROW || !frame->has_velocity) {
        return unknown;
    }
    Vec3 step = vec3_scale((Vec3){frame->vx[i], frame->vy[i], frame->vz[i]},
                           (float)motion->input->velocity_to_move);
    return vec3_length(step) < MOST_CELLS ? step : unknown;
}

Mover motion_mover(const Motion *motion, size_t row)
{
    const Particles *frame = motion->frame;
    Vec3 position =
        space_to_cells(&motion->input->space, frame->x[row], frame->y[row], frame->z[row]);
    return (Mover){particle_is_near(position) ? position : unknown,
                   vec3_scale(step_of(motion, row, position), motion->fps)};
}

typedef struct {
    const uint64_t *ids;
    atomic_bool has_gap;
} Counting;

static void check_run(void *context, size_t begin, size_t end)
{
    Counting *job = context;
    const uint64_t *ids = job->ids, first = ids[0];
    if (job->has_gap) {
        return;
    }
    uint64_t differing = 0;
#pragma omp simd reduction(| : differing)
    for (size_t i = begin; i < end; i++) {
        differing |= ids[i] - first - i;
    }
    if (differing != 0) {
        job->has_gap = true;
    }
}

bool motion_ids_count_up(const Particles *frame)
{
    Counting job = {.ids = frame->id};
    parallel_for(frame->count, GRAIN, check_run, &job);
    return !job.has_gap;
}

static bool has_same_ids(const Motion *motion, const Particles *frame)
{
    return frame->count == motion->last_count &&
           (motion->lists_ids
                ? parallel_is_same(frame->id, motion->ids, frame->count * sizeof *frame->id)
                : frame->id[0] == motion->first_id && motion_ids_count_up(frame));
}

void motion_take(Motion *motion, const Particles *frame, const ParticleSettings *input, double fps)
{
    motion->frame = frame;
    motion->input = input;
    motion->count = frame->count;
    motion->fps = (float)fps;
    motion->keeps_rows =
        input->identity != IDENTITY_ID || frame->count == 0 || has_same_ids(motion, frame);
    if (!motion->keeps_rows && motion->lists_ids) {
        id_map_build(&motion->rows, motion->ids, motion->last_count);
    }
}

/* Unlike columns_reserve, this leaves the spare room untouched, where it takes no memory. */
static void reserve_last(Motion *motion)
{
    const size_t before = motion->last_capacity;
    for (int axis = 0; axis < 3; axis++) {
        motion->last_capacity = before;
        RESERVE(motion->last[axis], motion->last_capacity, motion->last_count);
    }
}

static void keep_run(void *context, size_t begin, size_t end)
{
    const Motion *motion = context;
    float *const to[3] = {motion->last[0] + begin, motion->last[1] + begin,
                          motion->last[2] + begin};
    KERNELS_PICK(particle_kernels)
        ->to_cells(motion->frame, &motion->input->space, begin, end - begin, to);
}

void motion_keep(Motion *motion)
{
    const Particles *frame = motion->frame;
    motion->last_count = identity_links(motion->input->identity) ? frame->count : 0;
    reserve_last(motion);
    parallel_for(motion->last_count, GRAIN, keep_run, motion);
    if (!motion->keeps_rows) {
        motion->first_id = frame->id[0];
        motion->lists_ids = !motion_ids_count_up(frame);
    }
    if (!motion->keeps_rows && motion->lists_ids) {
        RESERVE(motion->ids, motion->id_capacity, frame->count);
        parallel_copy(motion->ids, frame->id, frame->count * sizeof *frame->id);
    }
    motion->frame = NULL;
}

void motion_free(Motion *motion)
{
    columns_free(motion->last, 3);
    free(motion->ids);
    id_map_free(&motion->rows);
    *motion = (Motion){0};
}

void motion_save(const Motion *motion, Bytes *bytes)
{
    const uint64_t head[] = {SAVED_BY_COLUMN, motion->lists_ids, motion->first_id};
    bytes_append(bytes, head, sizeof head);
    bytes_append_count(bytes, motion->last_count);
    columns_save(motion->last, 3, motion->last_count, bytes);
    bytes_append(bytes, motion->ids,
                 motion->lists_ids ? motion->last_count * sizeof *motion->ids : 0);
}

static void restore_columns(Motion *motion, ByteReader *reader)
{
    uint64_t head[3] = {0};
    bytes_take(reader, head, sizeof head);
    motion->lists_ids = head[1] != 0;
    motion->first_id = head[2];
    motion->last_count = bytes_take_count(reader, sizeof(Vec3));
    reserve_last(motion);
    columns_restore(motion->last, 3, motion->last_count, reader);
}

static void restore_movers(Motion *motion, bool has_ids, ByteReader *reader)
{
    motion->lists_ids = has_ids;
    motion->last_count = bytes_take_count(reader, sizeof(Mover));
    reserve_last(motion);
    for (size_t i = 0; i < motion->last_count; i++) {
        Mover mover;
        bytes_take(reader, &mover, sizeof mover);
        columns_set(motion->last, i, mover.position);
    }
}

void motion_restore(Motion *motion, Identity identity, ByteReader *reader)
{
    ByteReader ahead = *reader;
    uint64_t opening = 0;
    bytes_take(&ahead, &opening, sizeof opening);
    if (opening == SAVED_BY_COLUMN) {
        restore_columns(motion, reader);
    } else {
        restore_movers(motion, identity == IDENTITY_ID, reader);
    }
    size_t listed = motion->lists_ids ? motion->last_count : 0;
    RESERVE(motion->ids, motion->id_capacity, listed);
    bytes_take(reader, motion->ids, listed * sizeof *motion->ids);
    motion->last_count = identity_links(identity) ? motion->last_count : 0;
}
