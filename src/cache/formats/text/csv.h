/* For formats whose body is a table. */
#pragma once

#include "cache/formats/text/csv_cells.h"
#include "cache/table.h"

/* Reads `rows`, a part of `text` with blanks between its cells, which states that they are `count`.
 */
Status csv_read_counted(Span text, const CsvRow *names, Span rows, uint64_t count, Table *table);
/* Names `count` columns, of which x is at `first`. The others go by their numbers. `spelt` holds
 * the names. */
void csv_number_columns(CsvRow *names, size_t count, size_t first,
                        char spelt[CACHE_MAX_FIELDS][16]);
