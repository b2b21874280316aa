#include "cli/arguments.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/spelling.h"
#include "stages/tables.h"

typedef struct {
    const char **items;
    size_t count, capacity;
} Words;

struct Arguments {
    const char *program;
    const Command *command;
    Words operands;
    Words *values; /* for each of the command's options; a flag's value is "" */
    size_t option_count;
};

const Option *command_option(const Command *command, size_t index)
{
    static const Option shared[] = {
        {"set", "KEY=VALUE", "override a setting of the file with a YAML value; may repeat"},
        {"help", NULL, "print this help"},
    };
    size_t own = 0;
    while (command->options && command->options[own].name) {
        own++;
    }
    if (index < own) {
        return &command->options[index];
    }
    index -= own;
    for (int stage = 0; command->picks_points && stage < stage_count(); stage++) {
        if (stage_table[stage].kind == STAGE_OWN_POINTS && index-- == 0) {
            static Option flags[MOST_STAGES];
            flags[stage] = (Option){stage_table[stage].name, NULL,
                                    "write these points in place of the surface"};
            return &flags[stage];
        }
    }
    index += command->takes_shot ? 0 : 1;
    return index < COUNT_OF(shared) ? &shared[index] : NULL;
}

static void add_word(Words *words, const char *word)
{
    RESERVE(words->items, words->capacity, words->count + 1);
    words->items[words->count++] = word;
}

/* The option's index, or the count of options. */
static size_t find_option(const Arguments *arguments, const char *name, size_t length)
{
    size_t index = 0;
    for (; index < arguments->option_count; index++) {
        const char *known = command_option(arguments->command, index)->name;
        if (strncmp(known, name, length) == 0 && known[length] == '\0') {
            break;
        }
    }
    return index;
}

static Status unknown_option(const Arguments *arguments, const char *word)
{
    const char *name = word + strspn(word, "-");
    char *typed = memory_format("%.*s", (int)strcspn(name, "="), name);
    Spelling spelling = {.word = typed};
    for (size_t i = 0; i < arguments->option_count; i++) {
        spelling_offer(&spelling, command_option(arguments->command, i)->name);
    }
    bool is_near = 2 * spelling.distance <= strlen(typed);
    free(typed);
    const char *command = arguments->command->name;
    if (is_near) {
        return status_usage("%s has no option %s; did you mean --%s?", command, word,
                            spelling.nearest);
    }
    return status_usage("%s has no option %s; see `catspaw %s --help`", command, word, command);
}

/* Takes the option at `*at`, and the word after it if that is its value. */
static Status take_option(Arguments *arguments, char *const *words, size_t count, size_t *at)
{
    const char *word = strcmp(words[*at], "-h") == 0 ? "--help" : words[*at];
    size_t length = strcspn(word + 2, "=");
    size_t index = find_option(arguments, word + 2, length);
    if (word[1] != '-' || index == arguments->option_count) {
        return unknown_option(arguments, word);
    }
    const Option *option = command_option(arguments->command, index);
    const char *value = word[2 + length] ? word + 3 + length : NULL;
    if (value && !option->value) {
        return status_usage("--%s takes no value", option->name);
    }
    if (!value && option->value) {
        if (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0) {
            return status_usage("--%s needs a value: --%s %s", option->name, option->name,
                                option->value);
        }
        value = words[++*at];
    }
    add_word(&arguments->values[index], value ? value : "");
    return STATUS_OK;
}

static Status check_operands(const Arguments *arguments)
{
    const Command *command = arguments->command;
    const Words *operands = &arguments->operands;
    if (operands->count > command->operand_count + command->extra_operands) {
        return status_usage("'%s' is one operand too many; usage: catspaw %s %s [options]",
                            operands->items[command->operand_count + command->extra_operands],
                            command->name, command->operands);
    }
    if (operands->count < command->operand_count) {
        return status_usage("an operand is missing; usage: catspaw %s %s [options]", command->name,
                            command->operands);
    }
    return STATUS_OK;
}

Status arguments_parse(Arguments **arguments, const char *program, const Command *command,
                       char *const *words, size_t count)
{
    Arguments *parsed = memory_zeroed(1, sizeof *parsed);
    *arguments = parsed;
    parsed->program = program;
    parsed->command = command;
    while (command_option(command, parsed->option_count)) {
        parsed->option_count++;
    }
    parsed->values = memory_zeroed(parsed->option_count, sizeof *parsed->values);
    bool options_ended = false;
    for (size_t at = 0; at < count; at++) {
        const char *word = words[at];
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            add_word(&parsed->operands, word);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else {
            TRY(take_option(parsed, words, count, &at));
        }
    }
    return arguments_has(parsed, "help") ? STATUS_OK : check_operands(parsed);
}

void arguments_free(Arguments *arguments)
{
    for (size_t i = 0; i < arguments->option_count; i++) {
        free(arguments->values[i].items);
    }
    free(arguments->values);
    free(arguments->operands.items);
    free(arguments);
}

const char *arguments_operand(const Arguments *arguments, size_t index)
{
    return index < arguments->operands.count ? arguments->operands.items[index] : NULL;
}

const char *const *arguments_values(const Arguments *arguments, const char *option, size_t *count)
{
    size_t index = find_option(arguments, option, strlen(option));
    bool is_known = index < arguments->option_count;
    *count = is_known ? arguments->values[index].count : 0;
    return is_known ? arguments->values[index].items : NULL;
}

const char *arguments_value(const Arguments *arguments, const char *option)
{
    size_t count = 0;
    const char *const *values = arguments_values(arguments, option, &count);
    return count > 0 ? values[count - 1] : NULL;
}

bool arguments_has(const Arguments *arguments, const char *option)
{
    return arguments_value(arguments, option) != NULL;
}

Status arguments_integer(const Arguments *arguments, const char *option, int low, int high,
                         int *value)
{
    const char *text = arguments_value(arguments, option);
    if (!text) {
        return STATUS_OK;
    }
    char *end = NULL;
    long long number = strtoll(text, &end, 10);
    if (end == text || *end || number < low || number > high) {
        return status_usage("--%s takes a whole number from %d to %d, not '%s'", option, low, high,
                            text);
    }
    *value = (int)number;
    return STATUS_OK;
}

Status arguments_number(const Arguments *arguments, const char *option, double low, double high,
                        double *value)
{
    const char *text = arguments_value(arguments, option);
    if (!text) {
        return STATUS_OK;
    }
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text || *end || !isfinite(number) || number < low || number > high) {
        return status_usage("--%s takes a number from %g to %g, not '%s'", option, low, high, text);
    }
    *value = number;
    return STATUS_OK;
}

const char *arguments_program(const Arguments *arguments)
{
    return arguments->program;
}
