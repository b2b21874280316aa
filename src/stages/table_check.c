#include <ctype.h>
#include <string.h>

#include "stages/tables.h"

/* So that no file format has to escape it. */
static bool is_plain_name(const char *name, size_t room)
{
    return strlen(name) < room && !isdigit((unsigned char)name[0]) &&
           name[strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789")] == '\0';
}

static const char *method_fault(const Stage *stage)
{
    const StageMethod *method = stage->method;
    if (!method || !method->settings == !stage->settings_of || !method->memory_frames ||
        !method->memory_key || !method->create || !method->free || !method->advance ||
        !method->frame) {
        return "lacks part of its method";
    }
    if (stage->kind == STAGE_ON_SURFACE ? !method->resume : !method->save || !method->restore) {
        return "cannot be resumed";
    }
    if (method->forgets_exactly && (stage->kind != STAGE_ON_SURFACE || stage->reads[0])) {
        return "cannot forget exactly unless it reads the surface alone";
    }
    for (const Setting *row = method->settings; row && row->key; row++) {
        if (row->automatic && !row->before) {
            return "has an automatic setting that an earlier plan would leave open";
        }
    }
    return method->settings_size > sizeof(StageSettings) ? "has too many settings" : NULL;
}

static bool has_column(const ColumnList *columns, const char *name, ColumnType type, unsigned width)
{
    const Column *column = columns_find(columns, name);
    return column && column->type == type && column->width == width;
}

static const char *stage_fault(int row)
{
    const Stage *stage = &stage_table[row];
    if (!is_plain_name(stage->name, STAGE_NAME_BYTES) || stage_named(stage->name) != row) {
        return "needs a short, plain name of its own";
    }
    if (stage->version < 1 || (row == STAGE_SURFACE) != (stage->kind == STAGE_MAKES_SURFACE)) {
        return "has the wrong version or kind";
    }
    for (const char *const *name = stage->reads; *name; name++) {
        int read = stage_named(*name);
        if (read <= STAGE_SURFACE || read >= row ||
            (stage->kind == STAGE_OWN_POINTS && stage_table[read].kind != STAGE_OWN_POINTS)) {
            return "reads what it cannot";
        }
    }
    if (stage->settings_of &&
        !stage_is_in(stages_read_by(stage_bit(row)), stage_of_settings(row))) {
        return "takes the settings of a stage that it does not read";
    }
    if (columns_stored(row).count == 0 ||
        (stage->kind == STAGE_ON_SURFACE && columns_carried(row).count == 0)) {
        return "must store a column, and on the surface must carry one";
    }
    ColumnList columns = columns_published(row, stage_bit(row));
    if (stage->kind != STAGE_ON_SURFACE && !(has_column(&columns, "position", COLUMN_FLOAT, 3) &&
                                             has_column(&columns, "id", COLUMN_ID, 1))) {
        return "must publish a position and an id";
    }
    return row == STAGE_SURFACE ? NULL : method_fault(stage);
}

static bool suits_stage(const Column *column, StageKind kind)
{
    bool is_id = column->type == COLUMN_ID;
    if (kind == STAGE_MAKES_SURFACE) {
        return is_id ? column->seam == SEAM_RENAMED
                     : column->type == COLUMN_FLOAT && column->seam == SEAM_FADES &&
                           column->kept != KEPT_IN_STATE &&
                           column->array + column->width <= SURFACE_COLUMNS;
    }
    return column->seam == SEAM_NOTHING
               ? !is_id || kind == STAGE_OWN_POINTS
               : column->seam == SEAM_CARRIED && kind == STAGE_ON_SURFACE && !is_id;
}

static bool clashes(const Column *a, const Column *b)
{
    int first = stage_named(a->stage), second = stage_named(b->stage);
    bool share_points = first == second || (stage_table[first].kind != STAGE_OWN_POINTS &&
                                            stage_table[second].kind != STAGE_OWN_POINTS);
    bool share_arrays = first == second && a->type != COLUMN_ID && b->type != COLUMN_ID &&
                        a->array < b->array + b->width && b->array < a->array + a->width;
    return share_arrays || (share_points && (strcmp(a->name, b->name) == 0 ||
                                             (a->unit == UNIT_HEIGHT && b->unit == UNIT_HEIGHT)));
}

static const char *column_fault(const Column *column)
{
    int stage = stage_named(column->stage);
    if (stage < 0 || !is_plain_name(column->name, COLUMN_NAME_BYTES)) {
        return "needs a stage, and a short, plain name";
    }
    bool is_float = column->type == COLUMN_FLOAT;
    if ((column->width != 1 && !(column->width == 3 && is_float)) ||
        column->array + column->width > MOST_ARRAYS ||
        (column->unit == UNIT_HIDING ? column->type != COLUMN_UINT8
                                     : column->unit != UNIT_NONE && !is_float) ||
        (column->unit == UNIT_POSITION && column->width != 3)) {
        return "has a type, width, array and unit that do not fit";
    }
    if (!suits_stage(column, stage_table[stage].kind)) {
        return "does not suit its kind of stage";
    }
    for (const Column *earlier = column_table; earlier < column; earlier++) {
        if (clashes(column, earlier)) {
            return "clashes with an earlier one";
        }
    }
    return NULL;
}

Status tables_check(void)
{
    for (const Column *column = column_table; column->name; column++) {
        if (column_fault(column)) {
            return status_fail("the column %s %s", column->name, column_fault(column));
        }
    }
    for (int row = 0; row < stage_count(); row++) {
        if (stage_fault(row)) {
            return status_fail("the stage %s %s", stage_table[row].name, stage_fault(row));
        }
    }
    ColumnList surface = columns_stored(STAGE_SURFACE);
    if (columns_point_bytes(&surface) != sizeof(uint64_t) + SURFACE_COLUMNS * sizeof(float)) {
        return status_fail("a column of SurfaceFrame has no row");
    }
    return STATUS_OK;
}
