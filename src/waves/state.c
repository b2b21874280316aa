#include "waves/state.h"

#include "geometry/columns.h"

void wave_state_resize(WaveState *state, size_t count)
{
    columns_reserve(state->column, WAVE_COLUMNS, &state->capacity, count);
    state->count = count;
}

void wave_state_copy(WaveState *to, const WaveState *from)
{
    wave_state_resize(to, from->count);
    columns_copy(to->column, from->column, WAVE_COLUMNS, from->count);
}

void wave_state_free(WaveState *state)
{
    columns_free(state->column, WAVE_COLUMNS);
    *state = (WaveState){0};
}
