#include "store/parts.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "store/xdmf.h"

#define PLAN_NAME "plan.yaml"

static const struct {
    const char *stem, *ending;
} names[PART_KIND_COUNT] = {
    [PART_SURFACE] = {"chunk-", ".surface.h5"},
    [PART_WAVES] = {"chunk-", ".waves.h5"},
    [PART_SEAM] = {"seam-", ".h5"},
    [PART_CHECKPOINT] = {"chunk-", ".checkpoint.h5"},
    [PART_FAILURE] = {"chunk-", ".failed.txt"},
};

char *parts_folder(const char *store)
{
    return memory_format("%s.parts", store);
}

char *parts_plan_path(const char *store)
{
    return memory_format("%s.parts/" PLAN_NAME, store);
}

char *parts_path(const char *store, PartKind kind, int index)
{
    return memory_format("%s.parts/%s%05d%s", store, names[kind].stem, index, names[kind].ending);
}

/* If a file's name begins with that of a part of this kind, gives what follows. */
static const char *after_name(const char *name, PartKind kind)
{
    size_t stem = strlen(names[kind].stem);
    if (strncmp(name, names[kind].stem, stem) != 0) {
        return NULL;
    }
    const char *ending = name + stem + strspn(name + stem, "0123456789");
    size_t length = strlen(names[kind].ending);
    return strncmp(ending, names[kind].ending, length) == 0 ? ending + length : NULL;
}

bool parts_exists(const char *store, PartKind kind, int index)
{
    char *path = parts_path(store, kind, index);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

Status parts_open(Part **part, const char *store, PartKind kind, int index)
{
    char *path = parts_path(store, kind, index);
    Status status = part_open(part, path);
    free(path);
    return status;
}

Status parts_open_keyed(Part **part, const char *store, PartKind kind, int index, uint64_t key)
{
    TRY(parts_open(part, store, kind, index));
    if (part_header(*part)->key == key) {
        return STATUS_OK;
    }
    part_close(*part);
    *part = NULL;
    return status_fail("%s%05d%s was made for other frames or settings", names[kind].stem, index,
                       names[kind].ending);
}

PartWriter *parts_create(const char *store, PartKind kind, int index)
{
    char *path = parts_path(store, kind, index);
    PartWriter *writer = part_writer_new(path);
    free(path);
    return writer;
}

static Status remove_file(const char *path)
{
    if (unlink(path) != 0 && errno != ENOENT) {
        return status_fail("cannot remove %s: %s", path, strerror(errno));
    }
    return STATUS_OK;
}

Status parts_remove(const char *store, PartKind kind, int index)
{
    char *path = parts_path(store, kind, index);
    Status status = remove_file(path);
    free(path);
    return status;
}

Status parts_write_plan(const char *store, const Bytes *yaml)
{
    char *folder = parts_folder(store);
    char *path = parts_plan_path(store);
    Status status = disk_make_folders(folder);
    if (status == STATUS_OK) {
        status = draft_update(path, yaml->data, yaml->size, true);
    }
    free(path);
    free(folder);
    return status;
}

void parts_record_failure(const char *store, int index, const char *cause)
{
    Outcome before;
    outcome_keep(&before, STATUS_FAILED);
    char *path = parts_path(store, PART_FAILURE, index);
    char *line = memory_format("%s\n", cause);
    if (draft_write_whole(path, line, strlen(line), false) != STATUS_OK) {
        /* A full disk may still have room for an empty file. */
        draft_write_whole(path, "", 0, false);
    }
    free(line);
    free(path);
    outcome_raise(&before);
}

/* A checkpoint has a BLOCK_DRAFT for each kind of part, with the kind in place of a frame. */
static bool checkpoint_needs(const char *draft)
{
    const char *name = disk_name_of(draft);
    PartKind kind = after_name(name, PART_SURFACE) ? PART_SURFACE : PART_WAVES;
    if (!after_name(name, kind)) {
        return false;
    }
    int length = (int)(strchr(name, '.') - draft);
    char *path = memory_format("%.*s%s", length, draft, names[PART_CHECKPOINT].ending);
    Part *checkpoint = NULL;
    Bytes record = {0};
    bool needed = part_open(&checkpoint, path) == STATUS_OK &&
                  part_read_bytes(checkpoint, BLOCK_DRAFT, (int)kind, &record) == STATUS_OK &&
                  strcmp(record.data, name) == 0;
    bytes_free(&record);
    part_close(checkpoint);
    free(path);
    return needed;
}

static void sweep_drafts_of(const char *path)
{
    char *folder = disk_folder_of(path);
    char *prefix = memory_format("%s.", disk_name_of(path));
    draft_sweep(folder, prefix, NULL);
    free(prefix);
    free(folder);
}

void parts_sweep(const char *store)
{
    char *folder = parts_folder(store);
    char *xdmf = xdmf_path(store);
    draft_sweep(folder, "", checkpoint_needs);
    sweep_drafts_of(store);
    sweep_drafts_of(xdmf);
    free(xdmf);
    free(folder);
}

void parts_sweep_chunk(const char *store, int index)
{
    char *folder = parts_folder(store);
    char *prefix = memory_format("%s%05d.", names[PART_SURFACE].stem, index);
    draft_sweep(folder, prefix, checkpoint_needs);
    free(prefix);
    free(folder);
}

static bool is_ours(const char *name, bool drafts_too)
{
    const char *rest =
        strncmp(name, PLAN_NAME, strlen(PLAN_NAME)) == 0 ? name + strlen(PLAN_NAME) : NULL;
    for (int kind = 0; kind < PART_KIND_COUNT && !rest; kind++) {
        rest = after_name(name, (PartKind)kind);
    }
    return rest && (*rest == '\0' || (drafts_too && strcmp(strrchr(name, '.'), ".tmp") == 0));
}

Status parts_remove_all(const char *store, bool drafts_too, uint64_t *bytes)
{
    /* The plan goes first: without it, what an interrupted removal leaves counts for nothing. */
    char *plan = parts_plan_path(store);
    Status status = remove_file(plan);
    free(plan);
    char *folder = parts_folder(store);
    DIR *listing = opendir(folder);
    for (struct dirent *entry = listing ? readdir(listing) : NULL; entry && status == STATUS_OK;
         entry = readdir(listing)) {
        char *path = memory_format("%s/%s", folder, entry->d_name);
        struct stat about;
        if (is_ours(entry->d_name, drafts_too) && stat(path, &about) == 0) {
            *bytes += (uint64_t)about.st_size;
            status = remove_file(path);
        }
        free(path);
    }
    if (listing) {
        closedir(listing);
    }
    if (status == STATUS_OK) {
        parts_sweep(store);
        rmdir(folder);
    }
    free(folder);
    return status;
}
