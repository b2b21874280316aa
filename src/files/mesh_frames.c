#include "files/mesh_frames.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"
#include "base/random.h"
#include "files/abc_obstacle.h"
#include "files/mesh_file.h"
#include "files/ogawa_reader.h"
#include "files/pattern.h"
#include "files/remembered.h"
#include "files/source.h"

enum {
    MAX_DIGITS = 10
};

/* Remembered in place of a file's hash. An archive may be huge, and a frame uses little of it. */
static const uint64_t AN_ARCHIVE = 1;

static bool is_sequence(const Obstacle *obstacle)
{
    return pattern_width(obstacle->file) > 0;
}

static Status mesh_frame_path(const Obstacle *obstacle, int frame, char path[PATH_MAX])
{
    if (!is_sequence(obstacle)) {
        snprintf(path, PATH_MAX, "%s", obstacle->file);
        return STATUS_OK;
    }
    int number = (int)fmin(fmax(frame - obstacle->frame_offset, -INT_MAX), INT_MAX);
    for (int digits = 0; digits <= MAX_DIGITS; digits++) {
        pattern_path(obstacle->file, (PatternMatch){number, digits}, path, PATH_MAX);
        if (access(path, F_OK) == 0) {
            return STATUS_OK;
        }
    }
    return status_fail("%s: the obstacle has no file for frame %d", obstacle->file, number);
}

static bool has_archive_name(const char *path)
{
    const char *ending = strrchr(path, '.');
    return ending && strcasecmp(ending, ".abc") == 0;
}

/* The name counts only for a file that is none of the other formats, so that an archive of the old
 * kind, or one that is cut short, gets the message that suits it. */
static bool is_archive(const char *path)
{
    uint8_t start[OGAWA_HEADER_BYTES] = {0};
    uint64_t size = 0;
    if (source_peek(path, start, sizeof start, &size) != STATUS_OK) {
        return has_archive_name(path);
    }
    Span span = {start, sizeof start};
    return ogawa_recognise(span) ||
           (has_archive_name(path) && (size < sizeof start || span_starts_with(span, "\x89HDF")));
}

static Status named(const char *path, Status status)
{
    if (status != STATUS_OK) {
        status_add_context("%s", path);
    }
    return status;
}

static Status check_plain_keys(const Obstacle *obstacle)
{
    if (obstacle->object || obstacle->fps > 0 || obstacle->up != 0) {
        return status_fail("`object`, `fps` and `up` are for Alembic archives, and this is none");
    }
    return STATUS_OK;
}

static Status list_parts(const Obstacle *obstacle, World world, MeshPart **parts, size_t *count)
{
    MeshPart whole = {obstacle, world, 0, is_sequence(obstacle) ? MESH_DEFORMS : MESH_STILL};
    bool is_one_archive = !is_sequence(obstacle) && is_archive(obstacle->file);
    if (world.up == 0 && (is_one_archive || has_archive_name(obstacle->file))) {
        *parts = NULL;
        *count = 0;
        return STATUS_OK;
    }
    if (is_one_archive) {
        return named(obstacle->file, abc_obstacle_list(&whole, obstacle->file, parts, count));
    }
    *parts = memory_copy(&whole, 1, sizeof whole);
    *count = 1;
    return STATUS_OK;
}

static Status read_mesh(const MeshPart *part, int frame, bool wants_uvs, MeshTaker *take,
                        void *context)
{
    char path[PATH_MAX];
    TRY(mesh_frame_path(part->obstacle, frame, path));
    TriangleMesh mesh;
    Status status = STATUS_OK;
    if (is_archive(path)) {
        TRY(named(path, abc_obstacle_read(part, path, frame, wants_uvs, &mesh)));
    } else {
        TRY((wants_uvs ? mesh_file_read_with_uvs : mesh_file_read)(path, &mesh));
        status = check_plain_keys(part->obstacle);
    }
    status = status == STATUS_OK ? take(context, &mesh) : status;
    triangle_mesh_free(&mesh);
    return named(path, status);
}

static Status read_frame(const MeshPart *part, int frame, MeshTaker *take, void *context)
{
    return read_mesh(part, frame, false, take, context);
}

static Status read_frame_with_uvs(const MeshPart *part, int frame, MeshTaker *take, void *context)
{
    return read_mesh(part, frame, true, take, context);
}

static Status move_part(const MeshPart *part, double frame, MeshMotion *motion)
{
    const char *path = part->obstacle->file;
    return named(path, abc_obstacle_move(part, path, frame, motion));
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
static uint64_t file_digest(const Obstacle *obstacle, int frame, char path[PATH_MAX])
{
    uint64_t stamp = mesh_frame_path(obstacle, frame, path) == STATUS_OK ? file_stamp(path) : 0;
    uint64_t digest = stamp != 0 ? remembered_find(stamp) : 0;
    if (stamp != 0 && digest == 0) {
        digest = is_archive(path) ? AN_ARCHIVE : hash_contents(path);
        remembered_keep(stamp, digest);
    }
    return digest;
}

static uint64_t part_digest(const MeshPart *part, int frame)
{
    char path[PATH_MAX];
    uint64_t digest = file_digest(part->obstacle, frame, path);
    return digest == AN_ARCHIVE ? abc_obstacle_part_digest(part, path, frame) : digest;
}

const MeshSource mesh_files = {list_parts, read_frame, part_digest, move_part, read_frame_with_uvs};

uint64_t obstacle_digest(const Obstacle *obstacle, World world, int frame)
{
    char path[PATH_MAX];
    uint64_t digest = file_digest(obstacle, frame, path);
    MeshPart whole = {.obstacle = obstacle, .world = world};
    return digest == AN_ARCHIVE ? abc_obstacle_digest(&whole, path, frame) : digest;
}

uint64_t obstacles_digest(const ObstacleList *obstacles, World world, int first, int last)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < obstacles->count; i++) {
        const Obstacle *obstacle = &obstacles->items[i];
        if (obstacle->shape != SHAPE_MESH) {
            continue;
        }
        char path[PATH_MAX];
        bool varies = last > first &&
                      (is_sequence(obstacle) || file_digest(obstacle, first, path) == AN_ARCHIVE);
        for (int frame = first; frame <= (varies ? last : first); frame++) {
            digest = random_hash(digest + 1) ^ obstacle_digest(obstacle, world, frame);
        }
    }
    return digest;
}

void obstacle_doubts(const Obstacle *obstacle, World world, int first, int last, Bytes *lines)
{
    char path[PATH_MAX];
    if (obstacle->shape == SHAPE_MESH && file_digest(obstacle, first, path) == AN_ARCHIVE) {
        abc_obstacle_doubts(&(MeshPart){.obstacle = obstacle, .world = world}, path, first, last,
                            lines);
    }
}
