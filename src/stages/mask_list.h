/* Masks in YAML: a list whose items are each a shape or an attribute, with its settings beside it.
 */
#pragma once

#include "settings/table.h"

extern const SettingType SETTING_MASKS; /* MaskList */
