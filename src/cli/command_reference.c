#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/help.h"
#include "shot/reference.h"

static Status run(const Arguments *arguments)
{
    static const struct {
        const char *name;
        void (*write)(Bytes *text);
    } topics[] = {
        {"settings", reference_settings},
        {"commands", help_markdown},
        {"man", help_manual},
        {"bash", help_completion},
    };
    const char *topic = arguments_operand(arguments, 0);
    for (size_t i = 0; i < COUNT_OF(topics); i++) {
        if (strcmp(topics[i].name, topic) == 0) {
            Bytes text = {0};
            topics[i].write(&text);
            fputs(text.data, stdout);
            bytes_free(&text);
            return STATUS_OK;
        }
    }
    return status_usage("the topics are settings, commands, man and bash, not '%s'", topic);
}

const Command command_reference = {
    .name = "reference",
    .order = 1000,
    .operands = "TOPIC",
    .operand_count = 1,
    .summary = "Prints the reference for settings or commands.",
    .details = "TOPIC is `settings` or `commands` for a page in Markdown, `man` for the manual "
               "page, or `bash` for shell completion.",
    .run = run,
};
