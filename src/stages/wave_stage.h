/* The waves (waves/waves.h) as a stage. Its settings are a WaveSettings. */
#pragma once

#include "stages/stage.h"
#include "waves/settings.h"

extern const StageMethod wave_method;

enum {
    WAVE_HIDDEN_ARRAY = 3 /* of its frame, after those of a WaveState */
};
