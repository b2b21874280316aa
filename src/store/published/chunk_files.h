/* The files of a store whose layout is `chunks`, in the folder STORE.chunks.
 *
 * Each is named for its chunk and for a key of its contents, and never changes. So an index stays
 * whole until another takes its place, and a chunk that has not changed is not written again. */
#pragma once

#include "store/published/layout.h"

/* Each is released with free(). `store` is a path, or just a name for a link beside it. */
char *chunk_files_folder(const char *store);
char *chunk_files_path(const char *store, int chunk, uint64_t key);

/* Gives the size of the file that an open index links a frame to, or fails, naming that file. */
Status chunk_files_find(hid_t index, const char *store, int frame, uint64_t *size);

/* Removes all but the files with these keys, one for each of `count` chunks, and the drafts that
 * ended processes left. The folder goes too if that empties it. */
void chunk_files_sweep(const char *store, const uint64_t *keys, int count);
