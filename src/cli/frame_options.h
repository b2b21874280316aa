/* The operands and options that `export` and `preview` share. */
#pragma once

#include "cli/command.h"
#include "export/frame_files.h"

/* Reads STORE and OUT, --frames, --step and --force. */
Status frame_options_read(const Arguments *arguments, FrameRequest *request);
