/* Finds the files that a pattern stands for.
 *
 * A plain pattern has a whole number where its file name's last run of # is. If no file matches
 * that, every run of # stands for the number, in folders too; `#.#` for a number that may have a
 * fraction; and `*` for any text, which names one piece of a frame. If there is still none, any run
 * of # may have a fraction. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

typedef struct {
    char *path;
    char *piece; /* what the * stood for */
    double number;
    size_t number_at[2], number_length; /* its first and last places in the path, or none */
} NumberedFile;

/* Start it as {0}. */
typedef struct {
    NumberedFile *items;
    size_t count, capacity;
} NumberedFiles;

/* Lists them by number, then by piece. Fails if there is none, or if two are the same piece of one
 * frame. The list needs freeing then too. */
Status numbered_files_find(NumberedFiles *files, const char *pattern);
/* The same with only the plain reading. */
Status numbered_files_find_plain(NumberedFiles *files, const char *pattern);

/* Adds a copy of the file. */
Status numbered_files_add(NumberedFiles *files, NumberedFile file);
void numbered_files_sort(NumberedFiles *files);
void numbered_files_free(NumberedFiles *files);

/* The path that the file would have with another number, written as its own is. To be freed. */
char *numbered_file_renumber(const NumberedFile *file, double number);
