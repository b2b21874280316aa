/* Parses what follows a command's name. Commands read the result through command.h. */
#pragma once

#include "cli/command.h"

/* A command's options in turn, with --set and --help; NULL past the last. */
const Option *command_option(const Command *command, size_t index);

/* `words` must outlive the result, which needs freeing after a failure too. Operands are not
 * counted if --help is there. */
Status arguments_parse(Arguments **arguments, const char *program, const Command *command,
                       char *const *words, size_t count);
void arguments_free(Arguments *arguments);
