/* What is written from the commands' own descriptions. */
#pragma once

#include "base/bytes.h"
#include "cli/command.h"

void help_overview(Bytes *text);
void help_command(const Command *command, Bytes *text);

void help_markdown(Bytes *text);
void help_manual(Bytes *roff);
void help_completion(Bytes *bash);
