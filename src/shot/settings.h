/* The one table of a shot's settings. */
#pragma once

#include "settings/table.h"
#include "shot/shot.h"

/* Each row's `scope` is a Scope. */
const Setting *shot_settings(void);

/* The row with this key, which must exist. */
const Setting *shot_setting(const char *key);

/* Whether the shot leaves a setting to be worked out from the cache. */
bool shot_is_open(const Shot *shot, const Setting *row);
/* The settings of a stage that is off stay open. */
bool shot_needs_resolving(const Shot *shot, const Setting *row);
/* Of those that need resolving. */
size_t shot_open_count(const Shot *shot);
void shot_close(Shot *shot, const Setting *row);
