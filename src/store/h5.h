/* The few HDF5 idioms that parts and the published store share. Callers hold the HDF5 lock. */
#pragma once

#include <hdf5.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/status.h"

/* Takes the HDF5 lock, and keeps HDF5 from printing its own errors. */
void h5_enter(void);
void h5_leave(void);

/* Property lists, for the caller to close. Files have checksummed metadata and are never locked,
 * since none is changed once it has its name. */
hid_t h5_file_access(void);
/* Datasets in one piece, given their place at once and left unwritten. */
hid_t h5_reserving(void);
/* Any kind of creation list, for objects that carry no time stamps. */
hid_t h5_creation(hid_t kind);

/* Creates a dataset of `rows`, with a second dimension if `width` is above 1. */
hid_t h5_create(hid_t parent, const char *name, hid_t type, uint64_t rows, unsigned width,
                hid_t creation);
/* Creates one with h5_reserving's list, and says where in the file its values go. */
bool h5_reserve(hid_t parent, const char *name, hid_t type, uint64_t rows, unsigned width,
                hid_t reserving, uint64_t *offset);

bool h5_set_number(hid_t object, const char *name, hid_t type, const void *value);
bool h5_set_text(hid_t object, const char *name, const char *text);
bool h5_get_number(hid_t object, const char *name, hid_t type, void *value);
/* To be released with free(), or NULL. */
char *h5_get_text(hid_t object, const char *name);

/* Reads a dataset of exactly `count` values. */
bool h5_read(hid_t parent, const char *name, hid_t type, uint64_t count, void *values);
/* How many values a dataset holds, or -1. */
int64_t h5_count(hid_t parent, const char *name);

/* Fails with "cannot write PATH", and the cause in errno if the system gave one. */
Status h5_write_failure(const char *path);
