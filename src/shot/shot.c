#include "shot/shot.h"

#include <string.h>
#include <xxhash.h>

#include "base/memory.h"
#include "shot/settings.h"
#include "shot/shot_stages.h"

enum {
    LONGEST_SHOWN_VALUE = 200
};

static Status add_attributes(Shot *shot, const char *name)
{
    for (int stage = STAGE_SURFACE + 1; stage < stage_count(); stage++) {
        const StageMethod *method = stage_table[stage].method;
        if (method->add_attributes &&
            !method->add_attributes(&shot->stages[stage], &shot->input.attributes)) {
            return status_usage("%s: the %s and input.attributes may name %d attributes in all, of "
                                "under %d bytes each",
                                name ? name : "the settings", stage_table[stage].name,
                                SURFACE_ATTRIBUTES, CARRIED_NAME_BYTES);
        }
    }
    return STATUS_OK;
}

/* Leaves the shot empty after a failure. */
static Status finish(Shot *shot, const char *name, Status status)
{
    status = status == STATUS_OK ? add_attributes(shot, name) : status;
    if (status != STATUS_OK) {
        shot_free(shot);
        return status;
    }
    shot->path = memory_copy_text(name ? name : "");
    if (shot->input.identity == IDENTITY_AUTO) { /* it may have been written in quotes */
        shot->open[shot_setting("input.identity") - shot_settings()] = true;
    }
    return STATUS_OK;
}

static Status load(Shot *shot, const char *path, const char *const *overrides, size_t count,
                   bool is_partial)
{
    *shot = (Shot){0};
    TableOptions options = {.is_partial = is_partial, .open = shot->open};
    return finish(shot, path, table_load(shot_settings(), path, overrides, count, shot, &options));
}

Status shot_load(Shot *shot, const char *path, const char *const *overrides, size_t count)
{
    return load(shot, path, overrides, count, false);
}

Status shot_load_settings(Shot *shot, const char *path, const char *const *overrides, size_t count)
{
    return load(shot, path, overrides, count, true);
}

Status shot_parse(Shot *shot, const char *text, const char *name)
{
    *shot = (Shot){0};
    YamlNode root;
    Status status = yaml_tree_parse(&root, text, name);
    if (status == STATUS_OK) {
        char *folder = realpath(".", NULL);
        status = table_parse(shot_settings(), &root, "", folder ? folder : "/", shot,
                             &(TableOptions){.is_stored = true, .open = shot->open});
        free(folder);
    }
    yaml_tree_free(&root);
    return finish(shot, name, status);
}

void shot_free(Shot *shot)
{
    table_release(shot_settings(), shot);
    free(shot->path);
    *shot = (Shot){0};
}

void shot_adopt(Shot *shot, const Shot *earlier)
{
    const Setting *frames = shot_setting("input.frames");
    for (const Setting *row = shot_settings(); row->key; row++) {
        /* What an earlier shot had for a stage that was off was not worked out. */
        bool is_new = row->scope < MOST_STAGES &&
                      stage_is_in(shot_stages(shot) & ~shot_stages(earlier), row->scope);
        if (row != frames && !is_new && shot_is_open(shot, row) && !shot_is_open(earlier, row)) {
            memcpy((char *)shot + row->offset, (const char *)earlier + row->offset,
                   row->type->size);
            shot_close(shot, row);
        }
    }
    memcpy(shot->moved, earlier->moved, sizeof shot->moved);
    if (carried_includes(&earlier->input.attributes, &shot->input.attributes)) {
        shot->input.attributes = earlier->input.attributes;
    }
}

void shot_dump(const Shot *shot, Bytes *yaml)
{
    table_dump(shot_settings(), shot, shot->open, yaml);
}

static Bytes value_of(const Shot *shot, const Setting *row)
{
    Bytes value = {0};
    if (shot_is_open(shot, row)) {
        bytes_printf(&value, "auto");
    } else {
        setting_dump(row, shot, &value);
    }
    return value;
}

uint64_t shot_fingerprint(const Shot *shot, Scope scope)
{
    uint64_t hash = 0;
    for (const Setting *row = shot_settings(); row->key; row++) {
        if (row->scope == scope) {
            Bytes value = value_of(shot, row);
            if (!row->before || strcmp(value.data, row->before) != 0) {
                hash = XXH64(value.data, value.size, XXH64(row->key, strlen(row->key), hash));
            }
            bytes_free(&value);
        }
    }
    bool has_moved = scope < MOST_STAGES && shot->moved[scope].now == hash;
    return has_moved ? shot->moved[scope].then : hash;
}

static const char *ellipsis(const Bytes *value)
{
    return value->size > LONGEST_SHOWN_VALUE ? "..." : "";
}

size_t shot_differences(const Shot *earlier, const Shot *later, Scope scope, Bytes *lines)
{
    size_t count = 0;
    for (const Setting *row = shot_settings(); row->key; row++) {
        if (row->scope != scope) {
            continue;
        }
        Bytes before = value_of(earlier, row);
        Bytes after = value_of(later, row);
        if (strcmp(before.data, after.data) != 0) {
            bytes_printf(lines, "%s: %.*s%s -> %.*s%s\n", row->key, LONGEST_SHOWN_VALUE,
                         before.data, ellipsis(&before), LONGEST_SHOWN_VALUE, after.data,
                         ellipsis(&after));
            count++;
        }
        bytes_free(&before);
        bytes_free(&after);
    }
    return count;
}
