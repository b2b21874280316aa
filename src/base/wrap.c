#include "base/wrap.h"

#include <stdbool.h>
#include <string.h>

static size_t last_line_length(const Bytes *lines)
{
    size_t length = 0;
    while (length < lines->size && lines->data[lines->size - 1 - length] != '\n') {
        length++;
    }
    return length;
}

void wrap_text(Bytes *lines, const char *text, const char *margin, size_t columns)
{
    bool is_example = *text == ' ';
    bool starts_line = true;
    while (*text) {
        size_t length = strcspn(text, is_example ? "\n" : " \n");
        if (!starts_line && last_line_length(lines) + 1 + length > columns) {
            bytes_printf(lines, "\n%s", margin);
        } else if (!starts_line) {
            bytes_printf(lines, " ");
        }
        bytes_append(lines, text, length);
        text += length + strspn(text + length, " ");
        size_t breaks = strspn(text, "\n");
        text += breaks;
        starts_line = breaks > 1 || (breaks == 1 && (is_example || *text == ' '));
        if (starts_line && *text) {
            bytes_printf(lines, "%s%s", breaks > 1 ? "\n\n" : "\n", margin);
            is_example = *text == ' ';
        }
    }
    bytes_printf(lines, "\n");
}
