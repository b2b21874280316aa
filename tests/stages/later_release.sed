# Turns stages/tables.c and shot/settings.c into those of a later release, as docs/architecture.md
# says to. Nothing else is built again.

# Two stages, one on each side of the waves, and their columns.
/^#include "stages\/wave_stage.h"/a\
#include "stages/toy_stages.h"
/^    {"waves", .version/i\
    {"sparks", .version = 1, STAGE_OWN_POINTS, &sparks_method},
/^const Stage stage_table/,/^};/{
/^};/i\
    {"ages", .version = 1, STAGE_ON_SURFACE, &ages_method, {"sparks", "waves"}},
}
/^const Column column_table/,/^};/{
/^};/i\
    {"ages", "age", COLUMN_FLOAT, 1, 0, UNIT_NONE, SEAM_CARRIED, KEPT_PUBLISHED},\
    {"ages", "echo", COLUMN_FLOAT, 1, 1, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},\
    {"sparks", "position", COLUMN_FLOAT, 3, 0, UNIT_POSITION, SEAM_NOTHING, KEPT_PUBLISHED},\
    {"sparks", "velocity", COLUMN_FLOAT, 3, 3, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},\
    {"sparks", "frames_old", COLUMN_UINT8, 1, 6, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},\
    {"sparks", "id", COLUMN_ID, 1, 0, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
}

# A new column of a stage that users have parts of.
/^    {"waves", "rate"/s/KEPT_IN_STATE/KEPT_PUBLISHED/

# New versions of the surface and of the waves.
/^    {"surface", .version/s/version = [0-9]*/& + 1/
/^    {"waves", .version/s/version = [0-9]*/& + 1/

# A new setting of the surface. It does nothing, and is kept beyond the last stage's own.
/^    {"surface.spacing"/i\
    {"surface.toy", &SETTING_INTEGER, AT(stages[MOST_STAGES - 1].bytes[256]), "0",\
     .scope = SCOPE_SURFACE, .before = "0", .help = "Nothing."},
