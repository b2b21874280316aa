/* The working store, STORE.parts/: the plan, the parts, checkpoints and records of failures.
 * Everything here takes the published store's path. */
#pragma once

#include "store/parts/part.h"

/* A stage's row, or one of these. */
typedef int PartKind;
enum {
    PART_MATCH = MOST_STAGES,
    PART_SEAM,
    PART_CHECKPOINT,
    PART_FAILURE, /* plain text: why a chunk failed */
    PART_DOUBT,   /* empty: a chunk was found stale, so a quick look must not trust it */
    PART_KIND_COUNT
};

/* Each is released with free(). */
char *parts_folder(const char *store);
char *parts_plan_path(const char *store);
char *parts_path(const char *store, PartKind kind, int index);
/* The folder for what catspaw notes beside the parts. Nothing there is work, and `clean` empties
 * it.
 */
char *parts_notes_folder(const char *store);
/* The folder of store/parts/spare_parts.h. */
char *parts_spare_folder(const char *store);

bool parts_exists(const char *store, PartKind kind, int index);
/* As disk_refresh_folder_of, for the parts. */
void parts_refresh(const char *store);
/* For a file or a part that another rank has made: waits a bounded time for it to show here. */
void parts_await_file(const char *path);
void parts_await(const char *store, PartKind kind, int index);
Status parts_open(Part **part, const char *store, PartKind kind, int index);
/* Also fails if the part was made from something else than `key` says. */
Status parts_open_keyed(Part **part, const char *store, PartKind kind, int index, uint64_t key);
PartWriter *parts_create(const char *store, PartKind kind, int index);
/* One that is not there is no error. */
Status parts_remove(const char *store, PartKind kind, int index);

/* Leaves the message of this thread's last failure alone. */
void parts_record_failure(const char *store, int index, const char *cause);

void parts_record_doubt(const char *store, int index);

/* Removes the drafts that ended processes left, of the parts and of the store, but for those that a
 * checkpoint needs. */
void parts_sweep(const char *store);
void parts_sweep_chunk(const char *store, int index);
/* Removes the files that catspaw made, adding up their sizes, and the folder if that empties it.
 * Drafts of running jobs go only with `drafts_too`. */
Status parts_remove_all(const char *store, bool drafts_too, uint64_t *bytes);
