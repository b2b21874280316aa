/* What the waves remember, for each point of one surface frame, in its order. Start it as {0}. */
#pragma once

#include <stddef.h>

enum {
    WAVE_COLUMNS = 3
};

typedef struct {
    size_t count, capacity;
    union {
        struct {
            float *height;    /* cells; the paper's displayed height d */
            float *rate;      /* cells a second; v */
            float *amplitude; /* cells; the hidden oscillator's a */
        };
        float *column[WAVE_COLUMNS];
    };
} WaveState;

/* Sets the count, keeping the contents. */
void wave_state_resize(WaveState *state, size_t count);
void wave_state_copy(WaveState *to, const WaveState *from);
void wave_state_free(WaveState *state);
