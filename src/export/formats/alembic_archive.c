/* Joins the frames' samples into one Alembic archive. They wait in a folder beside it until then,
 * so a stopped export keeps them. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "export/formats/alembic_tree.h"
#include "export/formats/channels.h"
#include "files/numbered_files.h"
#include "files/pattern.h"
#include "runtime/stop.h"

enum {
    PIECE_BYTES = 1 << 20
};

typedef struct {
    Draft draft;
    uint64_t size, hash; /* so far */
    char *piece;
} Archive;

static char *pattern_for(const char *path)
{
    return memory_format("%s.frames/####.samples", path);
}

static Status begin(const Animation *animation)
{
    char *folder = disk_folder_of(animation->pattern);
    Status status = disk_make_folders(folder);
    free(folder);
    return status;
}

static Status append(Archive *archive, const void *data, size_t size)
{
    if (!disk_write(archive->draft.fd, &(struct iovec){(void *)data, size}, 1, archive->size)) {
        return status_fail("cannot write %s: %s", archive->draft.path, strerror(errno));
    }
    disk_start_flush(archive->draft.fd, archive->size, size);
    archive->size += size;
    return STATUS_OK;
}

static Status read_at(int fd, const char *path, void *data, size_t size, uint64_t at)
{
    if (!disk_read(fd, &(struct iovec){data, size}, 1, at)) {
        return status_fail("%s: %s; export again with --force", path,
                           errno ? strerror(errno) : "cut short");
    }
    return STATUS_OK;
}

/* The first block of data is the frame's stamp, which is left behind. */
static Status copy_samples(Archive *archive, int fd, const char *path, uint64_t *places,
                           size_t count)
{
    uint64_t size = 0;
    TRY(read_at(fd, path, &size, sizeof size, 0));
    uint64_t first = sizeof size + size, end = first;
    for (size_t c = 0; c < count; c++) {
        uint64_t head[1 + OGAWA_KEY_BYTES / sizeof size];
        TRY(read_at(fd, path, head, sizeof head, end));
        archive->hash = XXH3_64bits_withSeed(head, sizeof head, archive->hash);
        places[c] = OGAWA_DATA | (archive->size + end - first);
        end += sizeof size + head[0];
    }
    for (uint64_t at = first; at < end; at += PIECE_BYTES) {
        size = end - at < PIECE_BYTES ? end - at : PIECE_BYTES;
        TRY(read_at(fd, path, archive->piece, size, at));
        TRY(append(archive, archive->piece, size));
    }
    return STATUS_OK;
}

static Status add_frame(Archive *archive, const char *pattern, int frame, uint64_t *places,
                        size_t count)
{
    TRY(stop_check());
    char path[PATH_MAX];
    pattern_path(pattern, (PatternMatch){.frame = frame}, path, sizeof path);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return status_fail("cannot read %s: %s", path, strerror(errno));
    }
    Status status = copy_samples(archive, fd, path, places, count);
    close(fd);
    return status;
}

static Status write_archive(Archive *archive, const Animation *animation, uint64_t *samples,
                            size_t stride)
{
    uint8_t header[OGAWA_HEADER_BYTES] = {0};
    TRY(append(archive, header, sizeof header));
    TRY(append(archive, animation->stamp, strlen(animation->stamp)));
    for (size_t i = 0; i < animation->count; i++) {
        TRY(add_frame(archive, animation->pattern, animation_frame(animation, i),
                      samples + i * stride, stride));
    }
    Ogawa tree = {.start = archive->size};
    ogawa_header(alembic_tree_add(&tree, animation, samples, archive->hash), header);
    Status status = append(archive, tree.bytes.data, tree.bytes.size);
    bytes_free(&tree.bytes);
    archive->size = 0;
    return status == STATUS_OK ? append(archive, header, sizeof header) : status;
}

static void remove_frames(const char *pattern)
{
    NumberedFiles files;
    numbered_files_find_plain(&files, pattern);
    for (size_t i = 0; i < files.count; i++) {
        unlink(files.items[i].path);
    }
    numbered_files_free(&files);
    char *folder = disk_folder_of(pattern);
    rmdir(folder);
    free(folder);
}

static Status finish(const Animation *animation)
{
    ModelChannels channels = model_channels(animation->empty);
    size_t stride = channels.count + 1;
    model_channels_free(&channels);
    char *folder = disk_folder_of(animation->path);
    draft_sweep(folder, disk_name_of(animation->path), NULL);
    free(folder);
    uint64_t *samples = memory_alloc(animation->count * stride, sizeof *samples);
    Archive archive = {.piece = memory_alloc(PIECE_BYTES, 1)};
    Status status = draft_open(&archive.draft, animation->path);
    if (status == STATUS_OK) {
        status = write_archive(&archive, animation, samples, stride);
    }
    if (status == STATUS_OK) {
        status = draft_commit(&archive.draft, true);
    }
    if (status == STATUS_OK) {
        remove_frames(animation->pattern);
    }
    draft_discard(&archive.draft);
    free(archive.piece);
    free(samples);
    return status;
}

const AnimationFormat alembic_archive = {pattern_for, begin, finish, .holds_frames = true};
