/* Finding a cache from one of its files, or from its folder. */
#pragma once

#include <stdbool.h>

#include "base/status.h"

/* Turns what a user points at into one liquid's pattern, list or H5Part file, to be freed by the
 * caller. One of those stays as it is, a frame's file gives its pattern, and a folder gives the
 * pattern of the particle files in it (a cache folder of Blender or FLIP Fluids too). */
Status pattern_suggest(const char *path, char **pattern);

/* The pattern of the files that are numbered as this one is, to be freed, or NULL if it has no
 * number. With `is_whole_cache`, the pattern takes in every piece of a frame however it is named.
 */
char *pattern_of_file(const char *path, bool is_whole_cache);
