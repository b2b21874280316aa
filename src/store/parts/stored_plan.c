#include "store/parts/stored_plan.h"

#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "plan/plan.h"
#include "shot/settings.h"
#include "shot/shot_paths.h"
#include "store/parts/parts.h"

bool stored_plan_exists(const char *store)
{
    char *path = parts_plan_path(store);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

Status stored_plan_load(Shot *shot, const char *store)
{
    char *path = parts_plan_path(store);
    Bytes text = {0};
    *shot = (Shot){0};
    bool is_sound = disk_read_whole(path, &text) &&
                    shot_parse(shot, text.data, path) == STATUS_OK && shot_open_count(shot) == 0 &&
                    plan_check_size(shot) == STATUS_OK;
    if (is_sound) {
        shot_move_with_store(shot, store);
    } else {
        shot_free(shot);
        status_set_message("%s cannot be read", path);
    }
    bytes_free(&text);
    free(path);
    return is_sound ? STATUS_OK : STATUS_FAILED;
}

Status stored_plan_write(const Shot *shot)
{
    char *folder = parts_folder(shot->output.store), *path = parts_plan_path(shot->output.store);
    Bytes yaml = {0};
    shot_dump(shot, &yaml);
    Status status = disk_make_folders(folder);
    if (status == STATUS_OK) {
        status = draft_update(path, yaml.data, yaml.size, true);
    }
    bytes_free(&yaml);
    free(path);
    free(folder);
    return status;
}
