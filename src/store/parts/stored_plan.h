/* The resolved shot that a store's parts were made for. */
#pragma once

#include "shot/shot.h"

bool stored_plan_exists(const char *store);
/* Its paths are as they are where the store now lies. After a failure the shot is empty. */
Status stored_plan_load(Shot *shot, const char *store);
/* Leaves the file alone if it says the same already. */
Status stored_plan_write(const Shot *shot);
