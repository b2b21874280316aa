/* The operands and options that `export` and `preview` share. */
#pragma once

#include "cli/command.h"
#include "export/output_command.h"

/* Leaves the rest of the request as it is. The request then owns nothing. */
Status frame_options_read(const Arguments *arguments, OutputRequest *request);
