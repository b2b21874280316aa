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

/* The first in a stage's settings from its kth shape on, or NULL. Moves `k` past it. */
static Obstacle *next_mesh(const Shot *shot, int stage, size_t *k)
{
    Obstacle *shape = shot_stage_shape(shot, stage, (*k)++);
    while (shape && !shape->file) {
        shape = shot_stage_shape(shot, stage, (*k)++);
    }
    return shape;
}

static void list_caches(Shot *shot, Paths *paths)
{
    for (size_t i = 0; i < shot->input.particles.count; i++) {
        add_path(paths, &shot->input.particles.paths[i]);
    }
    for (size_t i = 0; i < shot->exports.count; i++) {
        add_path(paths, &shot->exports.items[i].particles);
        add_path(paths, &shot->exports.items[i].times);
        add_path(paths, &shot->exports.items[i].camera_file);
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

/* Of a file in the place of a mesh's own. */
static uint64_t mesh_digest(const Obstacle *mesh, char *path, const Shot *shot)
{
    Obstacle other = *mesh;
    other.file = path;
    return obstacle_digest(&other, shot_world(shot, STAGE_SURFACE), shot->input.frames.first);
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
    uint64_t before = shot_fingerprint(shot, stage);
    Obstacle *mesh = NULL;
    for (size_t k = 0; (mesh = next_mesh(shot, stage, &k));) {
        char *moved = moved_path(mesh->file, from, to);
        if (mesh_digest(mesh, moved, shot) != 0) {
            replace(&mesh->file, moved);
        } else {
            free(moved);
        }
    }
    keep_fingerprint(shot, stage, before);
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
static bool is_other_mesh(const Obstacle *stored, char *present, const Shot *shot)
{
    uint64_t digests[] = {mesh_digest(stored, stored->file, shot),
                          mesh_digest(stored, present, shot)};
    return digests[1] == 0 || (digests[0] != 0 && digests[0] != digests[1]);
}

void shot_take_mesh_paths(Shot *stored, const Shot *present)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        uint64_t before = shot_fingerprint(stored, stage);
        Obstacle *own = NULL, *theirs = NULL;
        for (size_t i = 0, k = 0;
             (own = next_mesh(stored, stage, &i)) && (theirs = next_mesh(present, stage, &k));) {
            if (strcmp(own->file, theirs->file) != 0 && !is_other_mesh(own, theirs->file, stored)) {
                replace(&own->file, memory_copy_text(theirs->file));
            }
        }
        keep_fingerprint(stored, stage, before);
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
        Obstacle *mesh = NULL;
        for (size_t k = 0; (mesh = next_mesh(shot, stage, &k));) {
            add_path(&paths, &mesh->file);
        }
    }
    for (size_t i = 0; i < shot->exports.count; i++) {
        add_path(&paths, &shot->exports.items[i].file);
    }
    for (size_t i = 0; i < paths.count; i++) {
        make_relative(paths.items[i], folder);
    }
    free(paths.items);
}
