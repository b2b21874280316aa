/* H5Part: one HDF5 file, with a root group such as `Step#12` for each frame and a 1-D dataset for
 * each component. These functions take the HDF5 lock, and need no MPI. */
#pragma once

#include "cache/table.h"

/* For h5part_parse: whichever step is first. */
#define H5PART_FIRST_STEP (-1)

/* 0 for a file that is not H5Part. */
size_t h5part_step_count(const char *path);
/* The steps' numbers in rising order, in an array to be freed. Fails if there is none. */
Status h5part_steps(const char *path, int **steps, size_t *count);
/* Reads a step of the table's file. An HDF5 file with no steps is read as one frame. */
Status h5part_parse(int step, Table *table, const char **format);
