#include "stages/chain.h"

#include <string.h>

#include "base/invariant.h"
#include "base/memory.h"

_Static_assert(PHASE_MATCH - PHASE_STAGES == MOST_STAGES, "each stage has a row of timings");

void chain_open(StageChain *chain, StageSet running, StageSet on, const StageSettings *settings,
                const StageContext *context)
{
    INVARIANT(tables_check() == STATUS_OK && (running & ~on) == 0);
    *chain = (StageChain){.running = running & ~stage_bit(STAGE_SURFACE), .on = on};
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(chain->running, stage)) {
            chain->states[stage] =
                stage_table[stage].method->create(&settings[stage_of_settings(stage)], context);
        }
    }
}

void chain_close(StageChain *chain)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (chain->states[stage]) {
            stage_table[stage].method->free(chain->states[stage]);
        }
    }
    *chain = (StageChain){0};
}

void chain_swap(StageChain *a, StageChain *b, StageSet stages)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            void *state = a->states[stage];
            a->states[stage] = b->states[stage];
            b->states[stage] = state;
        }
    }
    StageSet differing = (a->running ^ b->running) & stages;
    a->running ^= differing;
    b->running ^= differing;
}

Status chain_pose(StageChain *chain, int frame)
{
    return chain_pose_some(chain, chain->running, frame);
}

Status chain_pose_some(StageChain *chain, StageSet due, int frame)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(chain->running & due, stage) && stage_table[stage].method->pose) {
            TRY(stage_table[stage].method->pose(chain->states[stage], frame));
        }
    }
    return STATUS_OK;
}

static StageFrame stored_part_of(const StageFrame *frame, int stage)
{
    StageFrame stored = {.count = frame->count};
    ColumnList columns = columns_stored(stage);
    for (size_t c = 0; c < columns.count; c++) {
        const Column *column = columns.items[c];
        if (column->type == COLUMN_ID) {
            stored.id = frame->id;
        } else {
            memcpy(stored.array + column->array, frame->array + column->array,
                   column->width * sizeof *stored.array);
        }
    }
    return stored;
}

/* A stage sees only what it would also have if it ran alone, from the parts. */
static size_t advance_stage(StageChain *chain, int row, const StageInput *all,
                            const StageFrame *frames)
{
    const Stage *stage = &stage_table[row];
    StageInput input = {.frame = all->frame, .solids = all->solids};
    if (stage->kind == STAGE_OWN_POINTS) {
        input.particles = all->particles;
    } else {
        input.surface = all->surface;
    }
    StageFrame stored[MOST_STAGES];
    for (size_t k = 0; stage->reads[k]; k++) {
        int read = stage_named(stage->reads[k]);
        if (read >= 0 && stage_is_in(chain->on, read)) {
            stored[k] = stored_part_of(&frames[read], read);
            input.reads[k] = &stored[k];
        }
    }
    INVARIANT(input.particles || input.surface);
    return stage->method->advance(chain->states[row], &input);
}

void chain_advance(StageChain *chain, StageSet due, const StageInput *input,
                   StageFrame frames[MOST_STAGES], ChainReport report)
{
    double since = timer_now();
    for (int stage = 0; stage < stage_count(); stage++) {
        if (!stage_is_in(chain->running & due, stage)) {
            continue;
        }
        size_t counted = advance_stage(chain, stage, input, frames);
        if (report.counted) {
            report.counted[stage] += counted;
        }
        frames[stage] = chain_frame(chain, stage);
        INVARIANT(stage_table[stage].kind == STAGE_OWN_POINTS ||
                  frames[stage].count == input->surface->count);
        timer_lap(report.times, (Phase)(PHASE_STAGES + stage), &since);
    }
}

StageFrame chain_frame(const StageChain *chain, int stage)
{
    INVARIANT(stage_is_in(chain->running, stage));
    return stage_table[stage].method->frame(chain->states[stage]);
}

void chain_resume(StageChain *chain, int stage, const StageFrame *last)
{
    INVARIANT(stage_is_in(chain->running & stages_of_kind(STAGE_ON_SURFACE), stage));
    stage_table[stage].method->resume(chain->states[stage], last);
}

static void save_carried(const StageChain *chain, int stage, Bytes *bytes)
{
    StageFrame frame = chain_frame(chain, stage);
    ColumnList columns = columns_carried(stage);
    bytes_append_count(bytes, frame.count);
    bytes_append(bytes, frame.id, frame.count * sizeof *frame.id);
    for (size_t c = 0; c < columns.count; c++) {
        const Column *column = columns.items[c];
        for (unsigned k = 0; k < column->width; k++) {
            bytes_append(bytes, stage_frame_array(&frame, column, k), frame.count * column->type);
        }
    }
}

static void restore_carried(StageChain *chain, int stage, ByteReader *reader, StageFrame *frame)
{
    ColumnList columns = columns_carried(stage);
    stage_frame_resize(frame, &columns, bytes_take_count(reader, sizeof *frame->id));
    frame->id = memory_alloc(frame->count, sizeof *frame->id);
    bytes_take(reader, frame->id, frame->count * sizeof *frame->id);
    for (size_t c = 0; c < columns.count; c++) {
        const Column *column = columns.items[c];
        for (unsigned k = 0; k < column->width; k++) {
            bytes_take(reader, stage_frame_array(frame, column, k), frame->count * column->type);
        }
    }
    chain_resume(chain, stage, frame);
}

void chain_save(const StageChain *chain, Bytes *bytes)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (!stage_is_in(chain->running, stage)) {
            continue;
        }
        if (stage_table[stage].kind == STAGE_ON_SURFACE) {
            save_carried(chain, stage, bytes);
        } else {
            stage_table[stage].method->save(chain->states[stage], bytes);
        }
    }
}

void chain_restore(StageChain *chain, ByteReader *reader)
{
    StageFrame saved[MOST_STAGES] = {0};
    for (int stage = 0; stage < stage_count(); stage++) {
        if (!stage_is_in(chain->running, stage)) {
            continue;
        }
        if (stage_table[stage].kind == STAGE_ON_SURFACE) {
            restore_carried(chain, stage, reader, &saved[stage]);
        } else {
            stage_table[stage].method->restore(chain->states[stage], reader);
        }
    }
    stage_frames_free(saved);
}
