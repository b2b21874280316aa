/* The commands that this program has. */
#pragma once

#include "cli/command.h"

/* In the order of --help; NULL past the last. */
const Command *catalogue_at(size_t index);
/* Fails with the nearest name. */
Status catalogue_find(const char *name, const Command **command);
