#include "store/published/chunk_files.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "store/h5.h"

#define STEM "chunk-"

char *chunk_files_folder(const char *store)
{
    return memory_format("%s.chunks", store);
}

char *chunk_files_path(const char *store, int chunk, uint64_t key)
{
    return memory_format("%s.chunks/" STEM "%05d-%016" PRIx64 ".h5", store, chunk, key);
}

/* The link is asked, since the index may have been renamed without its folder. */
Status chunk_files_find(hid_t index, const char *store, int frame, uint64_t *size)
{
    char link[PATH_MAX] = ""; /* HDF5 wants the last byte to be zero */
    const char *file = NULL;
    h5_enter();
    bool is_linked = H5Lget_val(index, layout_group(STAGE_SURFACE, frame).text, link, sizeof link,
                                H5P_DEFAULT) >= 0 &&
                     H5Lunpack_elink_val(link, sizeof link, NULL, &file, NULL) >= 0;
    h5_leave();
    char *real = is_linked ? realpath(store, NULL) : NULL;
    if (!real) {
        return status_fail("%s is damaged (it lacks the link to frame %d)", store, frame);
    }
    char *path = memory_format("%.*s%s", (int)(disk_name_of(real) - real), real, file);
    struct stat about;
    Status status = stat(path, &about) == 0
                        ? STATUS_OK
                        : status_fail("%s is an index, and its frame %d is in %s: %s", store, frame,
                                      path, strerror(errno));
    *size = status == STATUS_OK ? (uint64_t)about.st_size : 0;
    free(path);
    free(real);
    return status;
}

/* NULL unless the file has the name of a chunk's, and is not the one to keep. */
static char *path_to_remove(const char *store, const char *name, const uint64_t *keys, int count)
{
    if (strncmp(name, STEM, strlen(STEM)) != 0) {
        return NULL;
    }
    char *end = NULL;
    long chunk = strtol(name + strlen(STEM), &end, 10);
    uint64_t key = *end == '-' ? strtoull(end + 1, &end, 16) : 0;
    bool is_kept = chunk < 0 || (chunk < count && keys[chunk] == key) || strcmp(end, ".h5") != 0;
    return is_kept ? NULL : chunk_files_path(store, (int)chunk, key);
}

void chunk_files_sweep(const char *store, const uint64_t *keys, int count)
{
    char *folder = chunk_files_folder(store);
    DIR *listing = opendir(folder);
    if (listing) {
        for (struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
            char *path = path_to_remove(store, entry->d_name, keys, count);
            if (path) {
                unlink(path);
            }
            free(path);
        }
        closedir(listing);
        draft_sweep(folder, STEM, NULL);
        rmdir(folder);
    }
    free(folder);
}
