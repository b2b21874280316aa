/* Pictures of a shot's frames: one for each, or a contact sheet if the name has no #. */
#pragma once

#include "export/output_command.h"

/* Its camera is set from the whole shot, as far as that is finished. */
extern const OutputKind preview_kind;
