#include "cli/help.h"

#include <string.h>

#include "base/memory.h"
#include "base/wrap.h"
#include "cli/arguments.h"
#include "cli/catalogue.h"
#include "shot/reference.h"
#include "shot/settings.h"

enum {
    TERMINAL_COLUMNS = 80,
    COMMAND_COLUMNS = 13,
    OPTION_COLUMNS = 24
};

static const char purpose[] = "adds fine surface waves to a finished particle liquid simulation";

static const char *const exit_codes[][2] = {
    {"0", "Done."},
    {"1", "Failed."},
    {"2", "A bad command line or shot file."},
    {"75", "Stopped early, with work left. The same command carries on."},
};

static const char *const variables[][2] = {
    {"OMP_NUM_THREADS", "The threads of each rank."},
    {"CATSPAW_SIMD", "Overrides the choice of kernels: scalar, sse2, neon, avx2 or avx512."},
};

static char *option_usage(const Option *option)
{
    return memory_format("--%s%s%s", option->name, option->value ? " " : "",
                         option->value ? option->value : "");
}

static void write_entry(Bytes *text, const char *term, const char *meaning, int columns)
{
    if (strlen(term) + 4 > (size_t)columns) {
        bytes_printf(text, "  %s\n%*s", term, columns, "");
    } else {
        bytes_printf(text, "  %-*s", columns - 2, term);
    }
    char *margin = memory_format("%*s", columns, "");
    wrap_text(text, meaning, margin, TERMINAL_COLUMNS);
    free(margin);
}

void help_overview(Bytes *text)
{
    bytes_printf(text, "catspaw %s.\n\nUsage: catspaw COMMAND [operands] [options]\n\nCommands:\n",
                 purpose);
    for (size_t i = 0; catalogue_at(i); i++) {
        write_entry(text, catalogue_at(i)->name, catalogue_at(i)->summary, COMMAND_COLUMNS);
    }
    bytes_printf(text, "\nExit codes:\n");
    for (size_t i = 0; i < COUNT_OF(exit_codes); i++) {
        write_entry(text, exit_codes[i][0], exit_codes[i][1], COMMAND_COLUMNS);
    }
    bytes_printf(text, "\nIt runs alone, or under mpirun or srun. To start from a cache:\n"
                       "  catspaw init 'cache/pp_####.uni' > shot.yaml && catspaw run shot.yaml\n\n"
                       "See also `catspaw COMMAND --help` and `catspaw --version`.\n");
}

void help_command(const Command *command, Bytes *text)
{
    bytes_printf(text, "Usage: catspaw %s %s [options]\n\n", command->name, command->operands);
    wrap_text(text, command->summary, "", TERMINAL_COLUMNS);
    if (command->details) {
        bytes_printf(text, "\n");
        wrap_text(text, command->details, "", TERMINAL_COLUMNS);
    }
    bytes_printf(text, "\nOptions:\n");
    for (size_t i = 0; command_option(command, i); i++) {
        char *usage = option_usage(command_option(command, i));
        write_entry(text, usage, command_option(command, i)->help, OPTION_COLUMNS);
        free(usage);
    }
}

static void write_markdown_row(Bytes *text, const char *term, const char *meaning)
{
    bytes_printf(text, "| `");
    reference_write_cell(text, term);
    bytes_printf(text, "` | ");
    reference_write_cell(text, meaning);
    bytes_printf(text, " |\n");
}

static void write_markdown_command(const Command *command, Bytes *text)
{
    bytes_printf(text, "\n## %s\n\n    catspaw %s %s\n", command->name, command->name,
                 command->operands);
    if (command->details) {
        bytes_printf(text, "\n");
        wrap_text(text, command->details, "", REFERENCE_COLUMNS);
    }
    /* The last option is --help. */
    for (size_t i = 0; command_option(command, i + 1); i++) {
        bytes_printf(text, "%s", i == 0 ? "\n| Option | Meaning |\n|---|---|\n" : "");
        char *usage = option_usage(command_option(command, i));
        write_markdown_row(text, usage, command_option(command, i)->help);
        free(usage);
    }
}

void help_markdown(Bytes *text)
{
    bytes_printf(text, "# Commands\n\n" REFERENCE_NOTICE "\n\n"
                       "`catspaw` runs alone, or under `mpirun` or `srun` on any number of ranks. "
                       "Every command takes `--help`.\n\n| Command | Does |\n|---|---|\n");
    for (size_t i = 0; catalogue_at(i); i++) {
        write_markdown_row(text, catalogue_at(i)->name, catalogue_at(i)->summary);
    }
    bytes_printf(text, "\n| Exit code | Meaning |\n|---|---|\n");
    for (size_t i = 0; i < COUNT_OF(exit_codes); i++) {
        write_markdown_row(text, exit_codes[i][0], exit_codes[i][1]);
    }
    bytes_printf(text, "\n| Variable | Meaning |\n|---|---|\n");
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        write_markdown_row(text, variables[i][0], variables[i][1]);
    }
    for (size_t i = 0; catalogue_at(i); i++) {
        write_markdown_command(catalogue_at(i), text);
    }
}

/* Writes text, which ends its line, so that roff finds no request or escape in it. */
static void write_roff(Bytes *roff, const char *text)
{
    for (const char *at = text; *at; at++) {
        if ((at == text || at[-1] == '\n') && (*at == '.' || *at == '\'')) {
            bytes_printf(roff, "\\&");
        }
        const char *escape = *at == '\\'   ? "\\e"
                             : *at == '-'  ? "\\-"
                             : *at == '\'' ? "\\(aq"
                             : *at == '`'  ? "\\(ga"
                                           : NULL;
        bytes_append(roff, escape ? escape : at, escape ? strlen(escape) : 1);
    }
    bytes_printf(roff, "\n");
}

static void write_roff_entry(Bytes *roff, const char *term, const char *meaning)
{
    bytes_printf(roff, ".TP\n.B\n");
    write_roff(roff, term);
    write_roff(roff, meaning);
}

static void write_roff_command(const Command *command, Bytes *roff)
{
    bytes_printf(roff, ".SS %s ", command->name);
    write_roff(roff, command->operands);
    write_roff(roff, command->summary);
    if (command->details) {
        bytes_printf(roff, ".PP\n");
        write_roff(roff, command->details);
    }
    for (size_t i = 0; command_option(command, i + 1); i++) {
        char *usage = option_usage(command_option(command, i));
        write_roff_entry(roff, usage, command_option(command, i)->help);
        free(usage);
    }
}

void help_manual(Bytes *roff)
{
    bytes_printf(roff,
                 ".TH CATSPAW 1 \"\" \"catspaw " CATSPAW_VERSION "\"\n.SH NAME\ncatspaw \\- %s\n"
                 ".SH SYNOPSIS\n.B catspaw\n.I command\n[operands] [options]\n.SH DESCRIPTION\n"
                 "catspaw runs alone, or under mpirun or srun on any number of ranks.\n"
                 "Every command takes \\-\\-help.\n.SH COMMANDS\n",
                 purpose);
    for (size_t i = 0; catalogue_at(i); i++) {
        write_roff_command(catalogue_at(i), roff);
    }
    bytes_printf(roff, ".SH SHOT FILE\nA shot file is YAML. Its paths are relative to it.\n");
    for (const Setting *row = shot_settings(); row->key && !row->is_internal; row++) {
        Bytes meaning = {0};
        reference_describe(row, &meaning);
        write_roff_entry(roff, row->key, meaning.data);
        bytes_free(&meaning);
    }
    bytes_printf(roff, ".SH EXIT STATUS\n");
    for (size_t i = 0; i < COUNT_OF(exit_codes); i++) {
        write_roff_entry(roff, exit_codes[i][0], exit_codes[i][1]);
    }
    bytes_printf(roff, ".SH ENVIRONMENT\n");
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        write_roff_entry(roff, variables[i][0], variables[i][1]);
    }
    bytes_printf(roff, ".SH SEE ALSO\n.BR mpirun (1),\n.BR sbatch (1)\n");
}

void help_completion(Bytes *bash)
{
    bytes_printf(bash,
                 "# Bash completion for catspaw. Where it offers nothing, bash offers files.\n"
                 "_catspaw()\n{\n"
                 "    local word=${COMP_WORDS[COMP_CWORD]} words=\n"
                 "    if ((COMP_CWORD == 1)); then\n        words='--help --version");
    for (size_t i = 0; catalogue_at(i); i++) {
        bytes_printf(bash, " %s", catalogue_at(i)->name);
    }
    bytes_printf(bash, "'\n    elif [[ ${COMP_WORDS[COMP_CWORD - 1]} == --set ]]; then\n"
                       "        compopt -o nospace 2>/dev/null\n        words='");
    for (const Setting *row = shot_settings(); row->key && !row->is_internal; row++) {
        bytes_printf(bash, " %s=", row->key);
    }
    bytes_printf(bash, "'\n    elif [[ $word == -* ]]; then\n        case ${COMP_WORDS[1]} in\n");
    for (size_t i = 0; catalogue_at(i); i++) {
        bytes_printf(bash, "        %s) words='", catalogue_at(i)->name);
        for (size_t j = 0; command_option(catalogue_at(i), j); j++) {
            bytes_printf(bash, " --%s", command_option(catalogue_at(i), j)->name);
        }
        bytes_printf(bash, "' ;;\n");
    }
    bytes_printf(bash, "        esac\n    fi\n"
                       "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}\n"
                       "complete -o default -F _catspaw catspaw\n");
}
