/* Follows ids back through the seams, to the name that each point was born with.
 *
 * A table of renames over several seams is again a Renames, and joining them is associative, so
 * ranks can work out the table at any seam without each reading all those before it. */
#pragma once

#include "base/bytes.h"
#include "base/id_map.h"
#include "stitch/renames.h"
#include "surface/frame.h"

/* Makes `later` reach back through `earlier`, the seam or seams just before it. */
void renames_join(const Renames *earlier, Renames *later);
void renames_free(Renames *renames);

/* As a message. No bytes at all stand for no seams, which is not the same as no renames. */
void renames_pack(const Renames *renames, Bytes *packed);
void renames_unpack(const Bytes *packed, Renames *renames);
void renames_join_packed(const Bytes *earlier, Bytes *later);

/* Turns one chunk's ids into published ones. Start it as {0}. */
typedef struct {
    uint64_t chunk, base;
    const uint64_t *bases;
    uint64_t *by_serial; /* for the chunk's own serials below `serial_count` */
    size_t serial_count;
    const Renames *origins;
    IdMap lingering;
} IdTable;

/* `origins` reaches from the chunk's seam back to the start, and `bases` holds, for each chunk, the
 * serials used by those before it. Both must outlive the table. */
void id_table_build(IdTable *table, int chunk, const Renames *origins, const uint64_t *bases);
void id_table_apply(const IdTable *table, uint64_t *ids, size_t count);
void id_table_free(IdTable *table);
