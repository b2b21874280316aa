#include "files/mesh_frames.h"

#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"
#include "base/random.h"
#include "files/mesh_file.h"
#include "files/pattern.h"
#include "files/source.h"

enum {
    MAX_DIGITS = 10,
    REMEMBERED_FILES = 16384,
};

/* Hashes of contents, each in the slot that its file's stamp picks. */
static struct {
    uint64_t stamp, digest;
} remembered[REMEMBERED_FILES];
static pthread_mutex_t remembered_lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_sequence(const char *pattern)
{
    return pattern_width(pattern) > 0;
}

static bool mesh_frame_path(const char *pattern, int frame, char path[PATH_MAX])
{
    if (!is_sequence(pattern)) {
        snprintf(path, PATH_MAX, "%s", pattern);
        return true;
    }
    for (int digits = 0; digits <= MAX_DIGITS; digits++) {
        pattern_path(pattern, (PatternMatch){frame, digits}, path, PATH_MAX);
        if (access(path, F_OK) == 0) {
            return true;
        }
    }
    return false;
}

static Status read_frame(const char *pattern, int frame,
                         Status (*take)(void *context, const TriangleMesh *), void *context)
{
    char path[PATH_MAX];
    if (!mesh_frame_path(pattern, frame, path)) {
        return status_fail("%s: the obstacle has no file for frame %d", pattern, frame);
    }
    TriangleMesh mesh;
    TRY(mesh_file_read(path, &mesh));
    Status status = take(context, &mesh);
    triangle_mesh_free(&mesh);
    if (status != STATUS_OK) {
        status_add_context("%s", path);
    }
    return status;
}

static uint64_t hash_contents(const char *path)
{
    Scratch *scratch = scratch_acquire();
    Span contents;
    bool read = source_load(path, scratch, &contents) == STATUS_OK;
    uint64_t digest = read ? XXH3_64bits(contents.data, contents.size) : 0;
    scratch_release(scratch);
    return digest;
}

/* 0 for a file that cannot be read. */
static uint64_t file_digest(const char *path)
{
    struct stat facts;
    if (stat(path, &facts) != 0) {
        return 0;
    }
    const uint64_t fields[] = {facts.st_dev, facts.st_ino, (uint64_t)facts.st_size,
                               (uint64_t)facts.st_ctim.tv_sec, (uint64_t)facts.st_ctim.tv_nsec};
    uint64_t stamp = XXH3_64bits(fields, sizeof fields);
    size_t slot = stamp % REMEMBERED_FILES;
    pthread_mutex_lock(&remembered_lock);
    uint64_t digest = remembered[slot].stamp == stamp ? remembered[slot].digest : 0;
    pthread_mutex_unlock(&remembered_lock);
    if (digest == 0) {
        digest = hash_contents(path);
        pthread_mutex_lock(&remembered_lock);
        remembered[slot].stamp = stamp;
        remembered[slot].digest = digest;
        pthread_mutex_unlock(&remembered_lock);
    }
    return digest;
}

static uint64_t frame_digest(const char *pattern, int frame)
{
    char path[PATH_MAX];
    return mesh_frame_path(pattern, frame, path) ? file_digest(path) : 0;
}

const MeshSource mesh_files = {is_sequence, read_frame, frame_digest};

uint64_t obstacles_digest(const ObstacleList *obstacles, int first, int last)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < obstacles->count; i++) {
        if (obstacles->items[i].shape != SHAPE_MESH) {
            continue;
        }
        const char *pattern = obstacles->items[i].file;
        int end = is_sequence(pattern) ? last : first;
        for (int frame = first; frame <= end; frame++) {
            digest = random_hash(digest + 1) ^ frame_digest(pattern, frame);
        }
    }
    return digest;
}
