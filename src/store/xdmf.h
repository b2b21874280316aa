/* The XDMF file beside a store, which opens it in ParaView. */
#pragma once

#include <stdint.h>

#include "shot/shot.h"

/* The store's path with .xmf for its ending, to be released with free(). */
char *xdmf_path(const char *store);
/* Writes it, unless it is up to date. `counts` has the points of each of the shot's frames. */
Status xdmf_update(const Shot *shot, const uint64_t *counts);
