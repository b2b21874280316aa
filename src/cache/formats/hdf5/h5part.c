#include "cache/formats/hdf5/h5part.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cache/formats/hdf5/hdf5_file.h"

typedef struct {
    int *steps;
    size_t count, capacity;
    int wanted, found; /* a step to look for, and the best so far */
    char name[256];    /* its group */
} StepList;

static herr_t note_step(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    (void)root;
    StepList *list = context;
    const char *mark = strrchr(name, '#');
    uint64_t number = 0;
    if (link->type == H5L_TYPE_HARD && mark && strlen(name) < sizeof list->name &&
        span_to_unsigned(span_of(mark + 1), &number) && number <= CACHE_MAX_FRAME) {
        int step = (int)number;
        bool is_first = list->count == 0 || step < list->found;
        if (list->wanted == H5PART_FIRST_STEP ? is_first : step == list->wanted) {
            list->found = step;
            memcpy(list->name, name, strlen(name) + 1);
        }
        RESERVE(list->steps, list->capacity, list->count + 1);
        list->steps[list->count++] = step;
    }
    return 0;
}

static Status list_steps(hid_t file, StepList *list)
{
    if (H5Literate(file, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, note_step, list) < 0) {
        return status_fail("the HDF5 file is damaged");
    }
    if (list->count == 0) {
        return status_fail("an HDF5 file, but not H5Part: it has no groups such as \"Step#0\"");
    }
    return STATUS_OK;
}

static int by_value(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

Status h5part_steps(const char *path, int **steps, size_t *count)
{
    Hdf5File file;
    StepList list = {0};
    TRY(hdf5_open(path, &file));
    Status status = list_steps(file.id, &list);
    hdf5_close(&file);
    if (status == STATUS_OK) {
        qsort(list.steps, list.count, sizeof(int), by_value);
    }
    for (size_t i = 1; status == STATUS_OK && i < list.count; i++) {
        if (list.steps[i] == list.steps[i - 1]) {
            status = status_fail("two of its groups are step %d", list.steps[i]);
        }
    }
    if (status != STATUS_OK) {
        free(list.steps);
        return status;
    }
    *steps = list.steps;
    *count = list.count;
    return STATUS_OK;
}

size_t h5part_step_count(const char *path)
{
    int *steps = NULL;
    size_t count = 0;
    if (h5part_steps(path, &steps, &count) == STATUS_OK) {
        free(steps);
    }
    return count;
}

/* Stops at the first step that it meets. */
static herr_t note_any_step(hid_t root, const char *name, const H5L_info_t *link, void *context)
{
    note_step(root, name, link, context);
    return ((const StepList *)context)->count > 0;
}

/* Names the wanted step as any one step is named, which spares listing them all for each frame. */
static bool guess_name(hid_t file, StepList *list)
{
    StepList any = {.wanted = H5PART_FIRST_STEP};
    H5Literate(file, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, note_any_step, &any);
    free(any.steps);
    const char *mark = strrchr(any.name, '#');
    for (int pads = 0; pads < 2 && mark; pads++) {
        H5L_info_t link;
        snprintf(list->name, sizeof list->name, "%.*s#%0*d", (int)(mark - any.name), any.name,
                 pads ? (int)strlen(mark + 1) : 0, list->wanted);
        if (H5Lget_info(file, list->name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD) {
            list->count = 1;
            return true;
        }
    }
    list->name[0] = '\0';
    return false;
}

Status h5part_parse(int step, Table *table, const char **format)
{
    Hdf5File file;
    StepList list = {.wanted = step};
    TRY(hdf5_open(table->path, &file));
    bool is_guessed = step != H5PART_FIRST_STEP && guess_name(file.id, &list);
    Status status = is_guessed ? STATUS_OK : list_steps(file.id, &list);
    *format = list.count > 0 ? "h5part" : "hdf5";
    if (list.count == 0) {
        status = hdf5_frame_parse(file.id, table);
    } else if (status == STATUS_OK) {
        status = list.name[0] ? hdf5_read_group(file.id, list.name, false, table)
                              : (Status)status_fail("step %d is missing", step);
    }
    hdf5_close(&file);
    free(list.steps);
    return status;
}
