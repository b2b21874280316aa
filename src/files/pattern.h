/* File names in which the last run of # stands for the frame number. */
#pragma once

#include <stddef.h>

#include "base/status.h"

typedef struct {
    int frame;
    int digits; /* in the file's name, with its padding */
} PatternMatch;

/* Turns what a user points at into what sequence_open takes, to be freed by the caller: a pattern
 * or an H5Part file stays as it is, one frame's file gives its pattern, and a folder gives the
 * pattern of the particle files in it (a Blender cache folder too). */
Status pattern_suggest(const char *path, char **pattern);

/* Lists the files that match, by rising frame, in an array to be freed. Fails if there is none. */
Status pattern_list(const char *pattern, PatternMatch **matches, size_t *count);
/* Writes a frame's path. With 0 digits, the number is as wide as the run of #. */
void pattern_path(const char *pattern, PatternMatch match, char *path, size_t size);
/* The number of # in the run, or 0 if the file's name has none. */
int pattern_width(const char *pattern);
