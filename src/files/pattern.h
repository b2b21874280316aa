/* File names in which the last run of # stands for the frame number. */
#pragma once

#include <stddef.h>

typedef struct {
    int frame;
    int digits; /* in the file's name, with its padding */
} PatternMatch;

/* Writes a frame's path. With 0 digits, the number is as wide as the run of #. */
void pattern_path(const char *pattern, PatternMatch match, char *path, size_t size);
/* The number of # in the run, or 0 if the file's name has none. */
int pattern_width(const char *pattern);
