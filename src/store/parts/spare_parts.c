#include "store/parts/spare_parts.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "store/parts/parts.h"

static char *spare_store(const char *store, const Chunk *chunk)
{
    char *folder = parts_spare_folder(store);
    char *name = memory_format("%s/chunk_%d_frames_%d_to_%d", folder, chunk->index, chunk->first,
                               chunk->last);
    free(folder);
    return name;
}

/* The frames of the surface that has this number. False if there is none that opens. */
static bool frames_held(const char *store, int index, Chunk *held)
{
    Part *part = NULL;
    if (parts_open(&part, store, STAGE_SURFACE, index) != STATUS_OK) {
        return false;
    }
    const PartHeader *header = part_header(part);
    *held = (Chunk){index, (int)header->start, (int)header->first, (int)header->last};
    part_close(part);
    return true;
}

/* The surface says whose the parts beside it are. So it is the last to leave the store and the
 * first to come back, and a move that is cut short is completed by the next. */
static Status move_parts(const char *from, const char *to, int index, bool is_leaving)
{
    Status status = STATUS_OK;
    for (PartKind turn = 0; turn <= PART_SEAM && status == STATUS_OK; turn++) {
        PartKind kind = is_leaving ? PART_SEAM - turn : turn;
        if (kind >= stage_count() && kind < PART_MATCH) {
            continue;
        }
        char *paths[] = {parts_path(from, kind, index), parts_path(to, kind, index)};
        if (rename(paths[0], paths[1]) != 0 && errno != ENOENT) {
            status = status_fail("cannot move %s to %s: %s", paths[0], paths[1], strerror(errno));
        }
        free(paths[0]);
        free(paths[1]);
    }
    return status;
}

static Status set_parts_aside(const char *store, const Chunk *held)
{
    char *spare = spare_store(store, held), *folder = parts_folder(spare);
    Status status = disk_make_folders(folder);
    status = status == STATUS_OK ? move_parts(store, spare, held->index, true) : status;
    free(folder);
    free(spare);
    return status;
}

Status spare_parts_exchange(const char *store, const Chunk *chunk)
{
    char *spare = spare_store(store, chunk), *folder = parts_folder(spare);
    bool is_waiting = access(folder, F_OK) == 0;
    Status status = STATUS_OK;
    Chunk held;
    /* A chunk that has only grown will hold all that the shorter one did. */
    if (frames_held(store, chunk->index, &held) &&
        (held.first != chunk->first || held.last > chunk->last ||
         (is_waiting && held.last < chunk->last))) {
        status = set_parts_aside(store, &held);
    }
    if (status == STATUS_OK && is_waiting) {
        status = move_parts(spare, store, chunk->index, false);
        char *all = parts_spare_folder(store);
        uint64_t freed = 0;
        status = status == STATUS_OK ? disk_remove_folder(folder, &freed) : status;
        rmdir(all);
        free(all);
    }
    free(folder);
    free(spare);
    return status;
}

bool spare_parts_exist(const char *store)
{
    char *folder = parts_spare_folder(store);
    bool exists = access(folder, F_OK) == 0;
    free(folder);
    return exists;
}

char *spare_parts_find(const char *store, const Chunk *chunk)
{
    char *spare = spare_store(store, chunk);
    if (parts_exists(spare, STAGE_SURFACE, chunk->index)) {
        return spare;
    }
    free(spare);
    return NULL;
}
