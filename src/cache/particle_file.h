/* One particle file, in any format that catspaw reads. Its contents tell which. */
#pragma once

#include "cache/reading.h"

/* `step` is for an H5Part file, and may be H5PART_FIRST_STEP. `particles` or `facts` may be NULL. A
 * failure's message starts with the path. */
Status particle_file_read(const char *path, int step, const ReadOptions *options,
                          Particles *particles, FileFacts *facts);
/* The same for a file's bytes, without its companion files. */
Status particle_file_parse(const void *data, size_t size, const ReadOptions *options,
                           Particles *particles, FileFacts *facts);
