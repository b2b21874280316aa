#include "cli/catalogue.h"

#include <string.h>

#include "base/memory.h"
#include "base/spelling.h"

#define COMMAND(name) extern const Command command_##name;
#include "commands.inc"
#undef COMMAND

#define COMMAND(name) &command_##name,
static const Command *const commands[] = {
#include "commands.inc"
};
#undef COMMAND

const Command *catalogue_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        size_t earlier = 0;
        for (size_t j = 0; j < COUNT_OF(commands); j++) {
            int difference = commands[j]->order - commands[i]->order;
            earlier += difference < 0 || (difference == 0 && j < i);
        }
        if (earlier == index) {
            return commands[i];
        }
    }
    return NULL;
}

Status catalogue_find(const char *name, const Command **command)
{
    Spelling spelling = {.word = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0) {
            *command = commands[i];
            return STATUS_OK;
        }
        spelling_offer(&spelling, commands[i]->name);
    }
    if (2 * spelling.distance <= strlen(name)) {
        return status_usage("'%s' is not a command; did you mean '%s'?", name, spelling.nearest);
    }
    return status_usage("'%s' is not a command; `catspaw --help` lists them", name);
}
