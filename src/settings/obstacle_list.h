/* Obstacles in YAML: a list whose items are each `SHAPE: {settings}`. */
#pragma once

#include "settings/table.h"
#include "solids/obstacle.h"

extern const SettingType SETTING_OBSTACLES; /* ObstacleList */

/* The keys that name shapes, in the order of Shape, and then NULL. */
extern const char *const SHAPE_NAMES[];
extern const char *const INTERPOLATION_NAMES[];

/* Refuses an item of a list of keyframes unless its frame follows the one before. */
Status keyframes_check_order(const SettingInput *list, size_t item, double earlier, double frame);

/* Parses one `SHAPE: {settings}` entry of a map into a zeroed obstacle, which needs
 * obstacle_release after a failure too. `name` is the map's dotted key. */
Status obstacle_parse(Obstacle *obstacle, const YamlNode *entry, const char *name,
                      const char *folder);
/* The same for a map that has a shape, and beside it the settings of `table`, for `target`. */
Status obstacle_parse_beside(Obstacle *obstacle, const Setting *table, void *target,
                             const SettingInput *input);
/* Appends `SHAPE: {settings}`. */
void obstacle_dump(const Obstacle *obstacle, Bytes *yaml);
void obstacle_release(Obstacle *obstacle);
/* The shape that a key names, or -1. */
int shape_from_name(const char *key);
