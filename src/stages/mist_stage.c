#include "stages/mist_stage.h"

#include "base/memory.h"
#include "mist/mist.h"
#include "stages/whitewater_stage.h"

static bool is_on(const void *settings)
{
    const WhitewaterSettings *whitewater = settings;
    return whitewater->enabled && whitewater->mist > 0;
}

static double memory_frames(const void *settings, const StageContext *context)
{
    Breeze breeze = breeze_of(settings, context->space.cell_size, context->fps);
    return mist_memory_frames(&breeze);
}

static void *create(const void *settings, const StageContext *context)
{
    Mist *mist = memory_alloc(1, sizeof *mist);
    *mist = (Mist){breeze_of(settings, context->space.cell_size, context->fps),
                   .space = context->space};
    return mist;
}

static void release(void *mist)
{
    mist_free(mist);
    free(mist);
}

static size_t advance(void *mist, const StageInput *input)
{
    WhitePoints white = whitewater_of_frame(input->reads[0]);
    return mist_advance(mist, input->frame, &white, input->particles, input->solids);
}

static StageFrame frame(const void *mist)
{
    const Puffs *puffs = &((const Mist *)mist)->puffs;
    StageFrame columns = {.count = puffs->count, .id = puffs->id};
    for (size_t a = 0; a < PUFF_FLOATS; a++) {
        columns.array[a] = puffs->number[a];
    }
    return columns;
}

static void save(const void *mist, Bytes *bytes)
{
    puffs_save(&((const Mist *)mist)->puffs, bytes);
}

static void restore(void *mist, ByteReader *reader)
{
    puffs_restore(&((Mist *)mist)->puffs, reader);
}

const StageMethod mist_method = {.is_on = is_on,
                                 .memory_frames = memory_frames,
                                 .memory_key = "whitewater.life",
                                 .goes_by_identity = true,
                                 .create = create,
                                 .free = release,
                                 .advance = advance,
                                 .counted = "puffs of mist shed",
                                 .frame = frame,
                                 .save = save,
                                 .restore = restore};
