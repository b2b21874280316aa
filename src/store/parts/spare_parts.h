/* Finished parts that a run over other frames would have replaced. They wait in STORE.parts/spare,
 * and come back when a run has their chunk again. */
#pragma once

#include "plan/chunk.h"

/* Sets aside the parts that have this chunk's number but other frames, and brings back its own. */
Status spare_parts_exchange(const char *store, const Chunk *chunk);
bool spare_parts_exist(const char *store);
/* If the chunk's parts are waiting, gives the name of a store whose parts they are, to be freed.
 * Otherwise it gives NULL. */
char *spare_parts_find(const char *store, const Chunk *chunk);
