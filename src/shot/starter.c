/* The shot file that `init` prints. */
#include <string.h>

#include "base/memory.h"
#include "base/wrap.h"
#include "shot/reference.h"
#include "shot/settings.h"

/* What `assumed` gives in brackets for a key, to be freed, or NULL. */
static char *reason_for(const char *assumed, const char *key)
{
    size_t length = strlen(key);
    for (const char *line = assumed; *line; line += strcspn(line, "\n") + 1) {
        if (strncmp(line, key, length) == 0 && line[length] == ':') {
            const char *reason = line + strcspn(line, "(") + 1;
            return memory_format("%.*s", (int)strcspn(reason, "\n") - 1, reason);
        }
    }
    return NULL;
}

static void write_setting(const Shot *shot, const Setting *row, const char *reason, Bytes *yaml)
{
    const char *dot = strchr(row->key, '.');
    const char *margin = dot ? "  # " : "# ";
    int length = (int)strcspn(row->key, ".");
    if (row == shot_settings() || strncmp(row[-1].key, row->key, (size_t)length + 1) != 0) {
        bytes_printf(yaml, "\n%.*s%s", dot ? length : 0, row->key, dot ? ":\n" : "");
    }
    char *help = memory_format("%s%s%s%s", row->help, row->unit ? " In " : "",
                               row->unit ? row->unit : "", row->unit ? "." : "");
    bytes_printf(yaml, "%s", margin);
    wrap_text(yaml, help, margin, REFERENCE_COLUMNS);
    free(help);

    Bytes value = {0};
    setting_dump(row, shot, &value);
    /* Left open, these follow a cache that is still growing, or a change to another setting. */
    bool follows =
        row == shot_setting("input.frames") || row == shot_setting("input.origin") ||
        (row == shot_setting("input.velocity_scale") && shot->input.identity == IDENTITY_ROW);
    bool is_unset = strcmp(value.data, "null") == 0 || strcmp(value.data, "[]") == 0;
    /* What was left open, and has nothing to do in this shot. */
    bool is_unused =
        row->automatic && row->before && !reason && strcmp(value.data, row->before) == 0;
    bool is_idle = is_unset || is_unused || (follows && reason);
    bytes_printf(yaml, "%s%s%s: %s%s%s\n", dot ? "  " : "", is_idle ? "# " : "",
                 dot ? dot + 1 : row->key, value.data, reason ? "   # " : "", reason ? reason : "");
    bytes_free(&value);
}

void reference_starter(const Shot *shot, const char *assumed, Bytes *yaml)
{
    bytes_printf(yaml, "# A catspaw shot. Check it with `catspaw plan FILE`, and compute it with "
                       "`catspaw run FILE`.\n# Paths are "
                       "relative to this file.\n");
    for (const Setting *row = shot_settings(); row->key && !row->is_internal; row++) {
        char *reason = reason_for(assumed, row->key);
        write_setting(shot, row, reason, yaml);
        free(reason);
    }
}
