/* A scene's templates in YAML: a list whose items are each a box, with their settings beside it. */
#pragma once

#include "settings/table.h"

extern const SettingType SETTING_TEMPLATES; /* TemplateList */
