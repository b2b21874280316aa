#include "stages/foam_stage.h"

#include "base/memory.h"
#include "foam/sheets.h"
#include "stages/stage_frame.h"
#include "stages/stage_masks.h"
#include "stages/whitewater_stage.h"

typedef struct {
    FoamSheets *sheets;
    StageMasks masks;
} FoamStage;

static bool is_on(const void *settings)
{
    const WhitewaterSettings *own = settings;
    return own->enabled && own->sheets > 0;
}

static double memory_frames(const void *settings, const StageContext *context)
{
    return foam_sheets_memory_frames(settings, context->fps);
}

static void *create(const void *settings, const StageContext *context)
{
    const WhitewaterSettings *own = settings;
    FoamStage *stage = memory_alloc(1, sizeof *stage);
    stage->sheets = foam_sheets_create(
        own, (SheetShot){context->spacing, context->fps,
                         whitewater_tempo(own, context->space.cell_size), context->up});
    stage_masks_open(&stage->masks, &own->masks, context);
    return stage;
}

static void release(void *state)
{
    FoamStage *stage = state;
    foam_sheets_free(stage->sheets);
    stage_masks_free(&stage->masks);
    free(stage);
}

static Status pose(void *stage, int frame)
{
    return masks_pose(stage_masks_at(&((FoamStage *)stage)->masks, frame), frame);
}

static size_t advance(void *state, const StageInput *input)
{
    FoamStage *stage = state;
    WhitePoints white = whitewater_of_frame(input->reads[0]);
    foam_sheets_advance(stage->sheets, input->surface, input->frame, &white,
                        stage_masks_at(&stage->masks, input->frame));
    return 0;
}

static StageFrame frame(const void *stage)
{
    SheetState state = foam_sheets_state(((const FoamStage *)stage)->sheets);
    return stage_frame_of_floats(state.count, state.id, state.column, SHEET_COLUMNS);
}

static void resume(void *stage, const StageFrame *last)
{
    SheetState state = {.count = last->count, .id = last->id};
    for (size_t c = 0; c < SHEET_COLUMNS; c++) {
        state.column[c] = last->array[c];
    }
    foam_sheets_resume(((FoamStage *)stage)->sheets, &state);
}

const StageMethod foam_method = {.is_on = is_on,
                                 .memory_frames = memory_frames,
                                 .memory_key = "whitewater.trail",
                                 .create = create,
                                 .free = release,
                                 .pose = pose,
                                 .advance = advance,
                                 .frame = frame,
                                 .resume = resume};
