/* Finds the nodes of a block that the solids hold. */
#pragma once

#include "mesher/field.h"

/* Sets `held`, `in_obstacles` and `by_wall`, for a block that is placed. */
void held_nodes_find(const Field *field, FieldBlock *block);
