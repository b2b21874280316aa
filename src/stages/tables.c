/* The stages and their columns. Parts, checkpoints, seams, publishing, `verify`, XDMF, timings,
 * export and the library all follow from these rows. */
#include "stages/tables.h"

#include "stages/foam_stage.h"
#include "stages/mist_stage.h"
#include "stages/texture_stage.h"
#include "stages/wave_stage.h"
#include "stages/whitewater_stage.h"

/* In the order in which they run. tests/stages/test_pinned.py holds each version's bits. */
const Stage stage_table[MOST_STAGES + 1] = {
    {"surface", .version = 4, STAGE_MAKES_SURFACE, .resumes = 3},
    {"whitewater", .version = 4, STAGE_OWN_POINTS, &whitewater_method, .resumes = 3},
    {"mist",
     .version = 2,
     STAGE_OWN_POINTS,
     &mist_method,
     {"whitewater"},
     .settings_of = "whitewater",
     .resumes = 1},
    {"waves", .version = 4, STAGE_ON_SURFACE, &wave_method, {"whitewater"}, .resumes = 3},
    {"foam",
     .version = 2,
     STAGE_ON_SURFACE,
     &foam_method,
     {"whitewater"},
     .settings_of = "whitewater",
     .resumes = 1},
    {"texture", .version = 1, STAGE_ON_SURFACE, &texture_method},
};

const Stage stitch_stage = {"stitch", .version = 2};

/* A frame is published in this order, so new rows go at the end. */
const Column column_table[MOST_COLUMNS + 1] = {
    {"surface", "position", COLUMN_FLOAT, 3, 0, UNIT_POSITION, SEAM_FADES, KEPT_PUBLISHED},
    {"surface", "normal", COLUMN_FLOAT, 3, 3, UNIT_NONE, SEAM_FADES, KEPT_PUBLISHED},
    {"surface", "velocity", COLUMN_FLOAT, 3, 6, UNIT_LENGTH, SEAM_FADES, KEPT_PUBLISHED},
    {"waves", "height", COLUMN_FLOAT, 1, 0, UNIT_HEIGHT, SEAM_CARRIED, KEPT_PUBLISHED},
    {"surface", "curvature", COLUMN_FLOAT, 1, 9, UNIT_NONE, SEAM_FADES, KEPT_PUBLISHED},
    {"surface", "id", COLUMN_ID, 1, 0, UNIT_NONE, SEAM_RENAMED, KEPT_PUBLISHED},
    {"surface", "stir", COLUMN_FLOAT, 1, 10, UNIT_LENGTH, SEAM_FADES, KEPT_IN_PARTS},
    {"waves", "rate", COLUMN_FLOAT, 1, 1, UNIT_LENGTH, SEAM_CARRIED, KEPT_IN_STATE},
    {"waves", "amplitude", COLUMN_FLOAT, 1, 2, UNIT_LENGTH, SEAM_CARRIED, KEPT_IN_STATE},
    {"surface", "inset", COLUMN_FLOAT, 3, 11, UNIT_OFFSET, SEAM_FADES, KEPT_UNLESS_ZERO},
    {"surface", "thinness", COLUMN_FLOAT, 1, 14, UNIT_NONE, SEAM_FADES, KEPT_UNLESS_ZERO},
    {"surface", "attribute_a", COLUMN_FLOAT, 1, 15, UNIT_NONE, SEAM_FADES, KEPT_UNLESS_ZERO},
    {"surface", "attribute_b", COLUMN_FLOAT, 1, 16, UNIT_NONE, SEAM_FADES, KEPT_UNLESS_ZERO},
    {"surface", "attribute_c", COLUMN_FLOAT, 1, 17, UNIT_NONE, SEAM_FADES, KEPT_UNLESS_ZERO},
    {"waves", "hidden", COLUMN_UINT8, 1, 3, UNIT_HIDING, SEAM_NOTHING, KEPT_UNLESS_ZERO},
    {"whitewater", "position", COLUMN_FLOAT, 3, 0, UNIT_POSITION, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "velocity", COLUMN_FLOAT, 3, 3, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "id", COLUMN_ID, 1, 0, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "kind", COLUMN_UINT8, 1, 9, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "age", COLUMN_FLOAT, 1, 6, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "radius", COLUMN_FLOAT, 1, 7, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},
    {"whitewater", "impact", COLUMN_FLOAT, 1, 8, UNIT_LENGTH, SEAM_NOTHING, KEPT_UNLESS_ZERO},
    {"whitewater", "is_parent", COLUMN_UINT8, 1, 10, UNIT_NONE, SEAM_NOTHING, KEPT_UNLESS_ZERO},
    {"foam", "foam", COLUMN_FLOAT, 1, 0, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"foam", "foam_thickness", COLUMN_FLOAT, 1, 1, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
    {"foam", "holes_a", COLUMN_FLOAT, 3, 2, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
    {"foam", "holes_b", COLUMN_FLOAT, 3, 5, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
    {"foam", "holes_c", COLUMN_FLOAT, 3, 8, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
    {"foam", "holes_d", COLUMN_FLOAT, 3, 11, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
    {"mist", "position", COLUMN_FLOAT, 3, 0, UNIT_POSITION, SEAM_NOTHING, KEPT_PUBLISHED},
    {"mist", "velocity", COLUMN_FLOAT, 3, 3, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},
    {"mist", "id", COLUMN_ID, 1, 0, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"mist", "age", COLUMN_FLOAT, 1, 6, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"mist", "radius", COLUMN_FLOAT, 1, 7, UNIT_LENGTH, SEAM_NOTHING, KEPT_PUBLISHED},
    {"mist", "density", COLUMN_FLOAT, 1, 8, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"texture", "rest", COLUMN_FLOAT, 3, 0, UNIT_POSITION, SEAM_CARRIED, KEPT_PUBLISHED},
    {"texture", "rest2", COLUMN_FLOAT, 3, 3, UNIT_POSITION, SEAM_CARRIED, KEPT_PUBLISHED},
    {"texture", "rest_blend", COLUMN_FLOAT, 1, 6, UNIT_NONE, SEAM_NOTHING, KEPT_PUBLISHED},
    {"texture", "rest_place", COLUMN_FLOAT, 3, 7, UNIT_POSITION, SEAM_CARRIED, KEPT_IN_STATE},
    {"texture", "rest_normal", COLUMN_FLOAT, 3, 10, UNIT_NONE, SEAM_CARRIED, KEPT_IN_STATE},
};
