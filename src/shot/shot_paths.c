#include "shot/shot_paths.h"

#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "files/mesh_frames.h"
#include "shot/shot_stages.h"

typedef struct {
    char ***items;
    size_t count, capacity;
} Paths;

static void add_path(Paths *paths, char **path)
{
    if (*path) {
        RESERVE(paths->items, paths->capacity, paths->count + 1);
        paths->items[paths->count++] = path;
    }
}

/* Those in the settings of one stage. */
static void list_meshes(const Shot *shot, int stage, Paths *paths)
{
    Obstacle *shape = NULL;
    for (size_t k = 0; (shape = shot_stage_shape(shot, stage, k)); k++) {
        add_path(paths, &shape->file);
    }
}

static void list_caches(Shot *shot, Paths *paths)
{
    for (size_t i = 0; i < shot->input.particles.count; i++) {
        add_path(paths, &shot->input.particles.paths[i]);
    }
    for (size_t i = 0; i < shot->exports.count; i++) {
        add_path(paths, &shot->exports.items[i].particles);
    }
}

static void replace(char **path, char *other)
{
    free(*path);
    *path = other;
}

/* The length of the folders that an absolute path shares with a folder, without a last slash. */
static size_t shared_length(const char *path, const char *folder)
{
    size_t shared = 0;
    for (size_t at = 0; path[at]; at++) {
        if (path[at] == '/' && (folder[at] == '/' || folder[at] == '\0')) {
            shared = at;
        }
        if (path[at] != folder[at]) {
            break;
        }
    }
    return shared;
}

static size_t count_folders(const char *path)
{
    size_t count = 0;
    for (; *path; path++) {
        count += *path == '/' && path[1] != '\0';
    }
    return count;
}

/* The path that lies from the folder `to` as `path` does from the folder `from`. */
static char *moved_path(const char *path, const char *from, const char *to)
{
    size_t shared = shared_length(path, from), kept = strlen(to);
    for (size_t ups = count_folders(from + shared); ups > 0 && kept > 0; ups--) {
        kept = (size_t)((const char *)memrchr(to, '/', kept) - to);
    }
    return memory_format("%.*s%s", (int)(kept > 1 ? kept : 0), to, path + shared);
}

static uint64_t mesh_digest(const char *path, const Shot *shot)
{
    return mesh_files.digest(path, shot->input.frames.first);
}

static void keep_fingerprint(Shot *shot, int stage, uint64_t before)
{
    shot->moved[stage] = (MovedFingerprint){0};
    uint64_t now = shot_fingerprint(shot, stage);
    if (now != before) {
        shot->moved[stage] = (MovedFingerprint){now, before};
    }
}

static void move_meshes(Shot *shot, int stage, const char *from, const char *to)
{
    Paths meshes = {0};
    list_meshes(shot, stage, &meshes);
    uint64_t before = shot_fingerprint(shot, stage);
    for (size_t i = 0; i < meshes.count; i++) {
        char *moved = moved_path(*meshes.items[i], from, to);
        if (mesh_digest(moved, shot) != 0) {
            replace(meshes.items[i], moved);
        } else {
            free(moved);
        }
    }
    keep_fingerprint(shot, stage, before);
    free(meshes.items);
}

/* A cache is named by a pattern, so it is looked for by its folder. One that is still in its old
 * place stays there. */
static void move_cache(char **path, const char *from, const char *to)
{
    char *moved = moved_path(*path, from, to);
    char *folders[] = {disk_folder_of(*path), disk_folder_of(moved)};
    if (access(folders[0], F_OK) != 0 && access(folders[1], F_OK) == 0) {
        replace(path, moved);
    } else {
        free(moved);
    }
    free(folders[0]);
    free(folders[1]);
}

static void move_files(Shot *stored, const char *from, const char *to)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        move_meshes(stored, stage, from, to);
    }
    Paths caches = {0};
    list_caches(stored, &caches);
    for (size_t i = 0; i < caches.count; i++) {
        move_cache(caches.items[i], from, to);
    }
    free(caches.items);
    for (size_t i = 0; i < stored->exports.count; i++) {
        char **file = &stored->exports.items[i].file;
        if (shared_length(*file, from) > 0) {
            replace(file, moved_path(*file, from, to));
        }
    }
}

void shot_move_with_store(Shot *stored, const char *store)
{
    char *named = disk_folder_of(store), *from = disk_folder_of(stored->output.store);
    char *to = realpath(named, NULL), *real_from = realpath(from, NULL);
    if (to && !(real_from && strcmp(real_from, to) == 0)) {
        move_files(stored, from, to);
    }
    if (to) {
        replace(&stored->output.store,
                memory_format("%s/%s", to[1] ? to : "", disk_name_of(store)));
    }
    free(named);
    free(from);
    free(to);
    free(real_from);
}

/* Two files that are both there, and differ, are two meshes. */
static bool is_other_mesh(const char *stored, const char *present, const Shot *shot)
{
    uint64_t digests[] = {mesh_digest(stored, shot), mesh_digest(present, shot)};
    return digests[1] == 0 || (digests[0] != 0 && digests[0] != digests[1]);
}

void shot_take_mesh_paths(Shot *stored, const Shot *present)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        Paths own = {0}, theirs = {0};
        list_meshes(stored, stage, &own);
        list_meshes(present, stage, &theirs);
        uint64_t before = shot_fingerprint(stored, stage);
        for (size_t i = 0; i < own.count && i < theirs.count; i++) {
            if (strcmp(*own.items[i], *theirs.items[i]) != 0 &&
                !is_other_mesh(*own.items[i], *theirs.items[i], stored)) {
                replace(own.items[i], memory_copy_text(*theirs.items[i]));
            }
        }
        keep_fingerprint(stored, stage, before);
        free(own.items);
        free(theirs.items);
    }
}

static void make_relative(char **path, const char *folder)
{
    size_t shared = shared_length(*path, folder);
    if (**path != '/' || shared == 0) {
        return;
    }
    Bytes relative = {0};
    for (size_t ups = count_folders(folder + shared); ups > 0; ups--) {
        bytes_printf(&relative, "../");
    }
    const char *rest = *path + shared + 1;
    bytes_printf(&relative, "%s%s", relative.size == 0 && *rest == '~' ? "./" : "", rest);
    replace(path, relative.data);
}

void shot_make_paths_relative(Shot *shot, const char *folder)
{
    Paths paths = {0};
    list_caches(shot, &paths);
    add_path(&paths, &shot->output.store);
    for (int stage = 0; stage < stage_count(); stage++) {
        list_meshes(shot, stage, &paths);
    }
    for (size_t i = 0; i < shot->exports.count; i++) {
        add_path(&paths, &shot->exports.items[i].file);
    }
    for (size_t i = 0; i < paths.count; i++) {
        make_relative(paths.items[i], folder);
    }
    free(paths.items);
}
