/* How a shot is cut into chunks. The plan depends on the settings alone, never on the ranks. */
#pragma once

#include "plan/chunk.h"

enum {
    PLAN_MOST_FRAMES = 1000000
};

/* Refuses a shot with more frames or chunks than a store may have. */
Status plan_check_size(const Shot *shot);
/* The chunks of a shot whose frames are known. Release them with free(). */
Chunk *plan_chunks(const Shot *shot, int *count);
/* The index of the chunk that holds one of the shot's frames. */
int plan_chunk_of(const Shot *shot, int frame);

/* Reads a list such as "3,7-9", and sets those of the `count` flags. */
Status plan_parse_list(const char *text, bool *chosen, int count);
/* Writes such a list, numbering the flags from `first`. */
void plan_print_list(const bool *chosen, int count, int first, Bytes *text);
