#include "store/published/chunk_files.h"

#include <dirent.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/draft.h"
#include "base/memory.h"

#define STEM "chunk-"

char *chunk_files_folder(const char *store)
{
    return memory_format("%s.chunks", store);
}

char *chunk_files_path(const char *store, int chunk, uint64_t key)
{
    return memory_format("%s.chunks/" STEM "%05d-%016" PRIx64 ".h5", store, chunk, key);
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
