#include "cache/formats/h5part.h"

#include <hdf5.h>
#include <string.h>
#include <zlib.h>

#include "base/hdf5_lock.h"
#include "base/memory.h"
#include "cache/names.h"
#include "files/source.h"

/* An open file, with the lock held and the library's own error printing off. */
typedef struct {
    hid_t id;
    H5E_auto2_t printer;
    void *printer_data;
} OpenFile;

static void close_file(const OpenFile *file)
{
    if (file->id >= 0) {
        H5Fclose(file->id);
    }
    H5Eset_auto2(H5E_DEFAULT, file->printer, file->printer_data);
    hdf5_unlock();
}

static bool starts_as_hdf5(const char *path, bool *is_gzip)
{
    char start[4] = {0};
    uint64_t size = 0;
    *is_gzip = source_peek(path, start, sizeof start, &size) == STATUS_OK && start[0] == 0x1f;
    gzFile packed = *is_gzip ? gzopen(path, "rb") : NULL;
    if (packed) {
        gzread(packed, start, sizeof start);
        gzclose(packed);
    }
    return memcmp(start, H5PART_MAGIC, sizeof start) == 0;
}

/* HDF5 keeps its own copy of the inflated file. The name of such a file must not be on disk. */
static hid_t open_inflated(const char *path)
{
    Scratch *scratch = scratch_acquire();
    char *name = memory_format("%s/inflated", path);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    hid_t file = H5I_INVALID_HID;
    Span image;
    if (source_load(path, scratch, &image) == STATUS_OK &&
        H5Pset_fapl_core(access, 1 << 20, false) >= 0 &&
        H5Pset_file_image(access, (void *)image.data, image.size) >= 0) {
        file = H5Fopen(name, H5F_ACC_RDONLY, access);
    }
    H5Pclose(access);
    free(name);
    scratch_release(scratch);
    return file;
}

static Status open_file(const char *path, OpenFile *file)
{
    bool is_gzip = false;
    if (!starts_as_hdf5(path, &is_gzip)) {
        return status_fail("not an HDF5 file");
    }
    hdf5_lock();
    H5Eget_auto2(H5E_DEFAULT, &file->printer, &file->printer_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    file->id = is_gzip ? open_inflated(path) : H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (file->id < 0) {
        close_file(file);
        return status_fail("the HDF5 file is cut short, damaged or still being written");
    }
    return STATUS_OK;
}

bool h5part_is_hdf5(const char *path)
{
    bool is_gzip = false;
    return starts_as_hdf5(path, &is_gzip);
}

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
    OpenFile file;
    StepList list = {0};
    TRY(open_file(path, &file));
    Status status = list_steps(file.id, &list);
    close_file(&file);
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

typedef struct {
    Table *table;
    uint64_t file_bytes;
    bool has_count;
    Status status;
} StepReader;

/* Gives a numeric dataset's rows and width. Other datasets have no width. */
static size_t shape_of(hid_t dataset, uint64_t *rows, bool *is_integer)
{
    hid_t space = H5Dget_space(dataset);
    hid_t type = H5Dget_type(dataset);
    H5T_class_t kind = H5Tget_class(type);
    int rank = H5Sget_simple_extent_ndims(space);
    hsize_t extent[2] = {0, 1};
    bool usable = (kind == H5T_INTEGER || kind == H5T_FLOAT) && (rank == 1 || rank == 2) &&
                  H5Sget_simple_extent_dims(space, extent, NULL) == rank;
    H5Tclose(type);
    H5Sclose(space);
    *rows = extent[0];
    *is_integer = kind == H5T_INTEGER;
    return usable && extent[1] <= QUANTITY_MAX_WIDTH ? extent[1] : 0;
}

static Status read_dataset(StepReader *reader, hid_t dataset, const char *name)
{
    Table *table = reader->table;
    uint64_t rows = 0;
    bool is_integer = false;
    size_t width = shape_of(dataset, &rows, &is_integer);
    if (width == 0) {
        return STATUS_OK;
    }
    if (!names_is_wanted(table, span_of(name))) {
        return table_add_unread(table, span_of(name), width);
    }
    if (reader->has_count && rows != table->count) {
        return status_fail("\"%s\" has %llu rows, and others have %zu", name,
                           (unsigned long long)rows, table->count);
    }
    reader->has_count = true;
    TRY(table_set_count(table, rows));
    TRY(source_check_expansion(reader->file_bytes, rows * width * 4));
    bool is_exact = is_integer || names_is_id(table, span_of(name));
    uint8_t *values = NULL;
    TRY(table_add_blank(table, span_of(name), width, is_exact ? SCALAR_I64 : SCALAR_F32, &values));
    hid_t type = is_exact ? H5T_NATIVE_INT64 : H5T_NATIVE_FLOAT;
    if (rows > 0 && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) < 0) {
        return status_fail("\"%s\" is damaged, or needs a filter that HDF5 lacks here", name);
    }
    return STATUS_OK;
}

static herr_t visit_dataset(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    StepReader *reader = context;
    if (link->type != H5L_TYPE_HARD) {
        return 0;
    }
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    if (object < 0) {
        return -1;
    }
    if (H5Iget_type(object) == H5I_DATASET) {
        reader->status = read_dataset(reader, object, name);
    }
    H5Oclose(object);
    return reader->status == STATUS_OK ? 0 : 1;
}

static Status read_step(hid_t file, const char *group, Table *table)
{
    hsize_t file_bytes = 0;
    H5Fget_filesize(file, &file_bytes);
    StepReader reader = {table, file_bytes, false, STATUS_OK};
    if (H5Literate_by_name(file, group, H5_INDEX_NAME, H5_ITER_INC, NULL, visit_dataset, &reader,
                           H5P_DEFAULT) < 0) {
        reader.status = status_fail("the group is damaged");
    }
    if (reader.status == STATUS_OK && !reader.has_count && table->field_count > 0) {
        reader.status = status_fail("it has no datasets x, y and z");
    }
    if (reader.status != STATUS_OK) {
        status_add_context("%s", group);
    }
    return reader.status;
}

Status h5part_parse(int step, Table *table)
{
    OpenFile file;
    StepList list = {.wanted = step};
    TRY(open_file(table->path, &file));
    Status status = list_steps(file.id, &list);
    if (status == STATUS_OK && !list.name[0]) {
        status = status_fail("step %d is missing", step);
    }
    if (status == STATUS_OK) {
        status = read_step(file.id, list.name, table);
    }
    close_file(&file);
    free(list.steps);
    return status;
}
