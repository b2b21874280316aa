/* One particle file, in any format that catspaw reads. Its contents tell which. */
#pragma once

#include "base/bytes.h"
#include "cache/sequence.h"

/* What a file holds besides its particles. Start it as {0}. */
typedef struct {
    const char *format;
    size_t rows; /* with those that are deleted or are not liquid */
    CacheHints hints;
    Bytes fields; /* their names, each followed by a zero byte */
} FileFacts;

/* `particles` or `facts` may be NULL. A failure's message starts with the path. */
Status particle_file_read(const char *path, const ReadOptions *options, Particles *particles,
                          FileFacts *facts);
/* The same for one step of an H5Part file, of which particle_file_read takes the first. */
Status particle_file_read_step(const char *path, int step, const ReadOptions *options,
                               Particles *particles, FileFacts *facts);
/* The same for a file's bytes, without its companion files. */
Status particle_file_parse(const void *data, size_t size, const ReadOptions *options,
                           Particles *particles, FileFacts *facts);
void file_facts_free(FileFacts *facts);
