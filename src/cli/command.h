/* What a command is. Each src/cli/command_NAME.c defines `const Command command_NAME`; parsing,
 * --help, the manual page and shell completion all come from these. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* what --help calls its value, or NULL for a flag */
    const char *help;
} Option;

typedef struct Arguments Arguments;

typedef struct {
    const char *name;
    int order;                            /* its place in --help */
    const char *operands;                 /* as --help shows them, such as "STORE.h5 OUT.png" */
    size_t operand_count, extra_operands; /* those that it needs, and may take beyond them */
    const char *summary, *details;
    const Option *options; /* ends with {0} */
    bool takes_shot;       /* the first operand is a shot file, and --set is accepted */
    bool picks_points;     /* it has a flag named for each stage that has its own points */
    bool uses_ranks;       /* every rank runs it; otherwise rank 0 alone does */
    bool polls_stop;       /* it heeds runtime/stop.h, as all that use ranks must */
    /* On failure, main prints rank 0's message. */
    Status (*run)(const Arguments *arguments);
} Command;

const char *arguments_operand(const Arguments *arguments, size_t index);
bool arguments_has(const Arguments *arguments, const char *option);
/* The option's last value, or NULL. */
const char *arguments_value(const Arguments *arguments, const char *option);
/* Every value of an option that may repeat, such as "set". */
const char *const *arguments_values(const Arguments *arguments, const char *option, size_t *count);
/* These leave `*value` alone if the option is absent. */
Status arguments_integer(const Arguments *arguments, const char *option, int low, int high,
                         int *value);
Status arguments_number(const Arguments *arguments, const char *option, double low, double high,
                        double *value);
/* The program's name as it was started, for printing a command to run next. */
const char *arguments_program(const Arguments *arguments);
