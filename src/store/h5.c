#include "store/h5.h"

#include <errno.h>
#include <string.h>

#include "base/hdf5_lock.h"
#include "base/memory.h"

enum {
    LONGEST_TEXT = 64 << 20
};

void h5_enter(void)
{
    hdf5_lock();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    errno = 0;
}

void h5_leave(void)
{
    hdf5_unlock();
}

hid_t h5_file_access(void)
{
    hid_t list = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_V18);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
    H5Pset_file_locking(list, false, true);
#endif
    return list;
}

hid_t h5_creation(hid_t kind)
{
    hid_t list = H5Pcreate(kind);
    H5Pset_obj_track_times(list, false);
    return list;
}

hid_t h5_reserving(void)
{
    hid_t list = h5_creation(H5P_DATASET_CREATE);
    H5Pset_alloc_time(list, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(list, H5D_FILL_TIME_NEVER);
    return list;
}

hid_t h5_create(hid_t parent, const char *name, hid_t type, uint64_t rows, unsigned width,
                hid_t creation)
{
    hid_t shape = H5Screate_simple(width > 1 ? 2 : 1, (hsize_t[]){rows, width}, NULL);
    hid_t dataset = H5Dcreate2(parent, name, type, shape, H5P_DEFAULT, creation, H5P_DEFAULT);
    H5Sclose(shape);
    return dataset;
}

bool h5_reserve(hid_t parent, const char *name, hid_t type, uint64_t rows, unsigned width,
                hid_t reserving, uint64_t *offset)
{
    hid_t dataset = h5_create(parent, name, type, rows, width, reserving);
    if (dataset < 0) {
        return false;
    }
    *offset = rows > 0 ? H5Dget_offset(dataset) : 0;
    return H5Dclose(dataset) >= 0 && *offset != HADDR_UNDEF;
}

bool h5_set_number(hid_t object, const char *name, hid_t type, const void *value)
{
    hid_t shape = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(object, name, type, shape, H5P_DEFAULT, H5P_DEFAULT);
    H5Sclose(shape);
    if (attribute < 0) {
        return false;
    }
    bool written = H5Awrite(attribute, type, value) >= 0;
    return H5Aclose(attribute) >= 0 && written;
}

/* Of fixed length, since parallel HDF5 cannot write the other kind. */
static hid_t text_type(size_t size)
{
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, size);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

bool h5_set_text(hid_t object, const char *name, const char *text)
{
    hid_t type = text_type(strlen(text) + 1);
    bool written = h5_set_number(object, name, type, text);
    H5Tclose(type);
    return written;
}

static hid_t open_scalar(hid_t object, const char *name)
{
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    if (attribute < 0) {
        return attribute;
    }
    hid_t shape = H5Aget_space(attribute);
    hssize_t count = H5Sget_simple_extent_npoints(shape);
    H5Sclose(shape);
    if (count != 1) {
        H5Aclose(attribute);
        return H5I_INVALID_HID;
    }
    return attribute;
}

bool h5_get_number(hid_t object, const char *name, hid_t type, void *value)
{
    hid_t attribute = open_scalar(object, name);
    if (attribute < 0) {
        return false;
    }
    bool read = H5Aread(attribute, type, value) >= 0;
    H5Aclose(attribute);
    return read;
}

char *h5_get_text(hid_t object, const char *name)
{
    hid_t attribute = open_scalar(object, name);
    if (attribute < 0) {
        return NULL;
    }
    hid_t type = H5Aget_type(attribute);
    size_t size = H5Tget_size(type);
    char *text = NULL;
    if (H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 && size < LONGEST_TEXT) {
        text = memory_zeroed(size + 1, 1);
        if (H5Aread(attribute, type, text) < 0) {
            free(text);
            text = NULL;
        }
    }
    H5Tclose(type);
    H5Aclose(attribute);
    return text;
}

static int64_t count_of(hid_t dataset)
{
    hid_t shape = H5Dget_space(dataset);
    int64_t count = H5Sget_simple_extent_npoints(shape);
    H5Sclose(shape);
    return count;
}

int64_t h5_count(hid_t parent, const char *name)
{
    hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT);
    if (dataset < 0) {
        return -1;
    }
    int64_t count = count_of(dataset);
    H5Dclose(dataset);
    return count;
}

bool h5_read(hid_t parent, const char *name, hid_t type, uint64_t count, void *values)
{
    hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT);
    if (dataset < 0) {
        return false;
    }
    bool read = count_of(dataset) == (int64_t)count &&
                (count == 0 || H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    H5Dclose(dataset);
    return read;
}

Status h5_write_failure(const char *path)
{
    bool has_cause = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO ||
                     errno == EACCES || errno == EROFS || errno == ESTALE;
    return status_fail("cannot write %s: %s", path,
                       has_cause ? strerror(errno) : "HDF5 gave an error; is the disk full?");
}
