/* Finding a cache from one of its files, or from its folder. */
#include "files/pattern.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "cache/formats/h5part.h"
#include "cache/particle_file.h"

/* The last run of digits becomes #, but not one inside an ending such as .h5 or .bi4. */
static char *pattern_of_file(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *ending = strrchr(name, '.');
    const char *end = ending && isalpha((unsigned char)ending[1]) ? ending : name + strlen(name);
    while (end > name && !isdigit((unsigned char)end[-1])) {
        end--;
    }
    if (end == name) {
        return NULL;
    }
    char *pattern = memory_copy_text(path);
    for (; end > name && isdigit((unsigned char)end[-1]); end--) {
        pattern[end - 1 - path] = '#';
    }
    return pattern;
}

/* The files of a folder that differ only in their frame number. */
typedef struct {
    char *pattern;
    char *example;
    size_t files;
} Family;

static bool same_family(const char *a, const char *b)
{
    while (*a && *a == *b) {
        bool in_run = *a == '#';
        a += in_run ? strspn(a, "#") : 1;
        b += in_run ? strspn(b, "#") : 1;
    }
    return *a == *b;
}

enum {
    MAX_FAMILIES = 32
};

/* Takes over `path`. */
static void add_file(Family *families, size_t *count, char *path)
{
    char *pattern = pattern_of_file(path);
    if (!pattern && h5part_is_hdf5(path)) {
        pattern = memory_copy_text(path);
    }
    size_t i = 0;
    while (pattern && i < *count && !same_family(families[i].pattern, pattern)) {
        i++;
    }
    if (pattern && i == *count && i < MAX_FAMILIES) {
        families[(*count)++] = (Family){pattern, path, 1};
        return;
    }
    if (pattern && i < *count) {
        families[i].files++;
    }
    free(pattern);
    free(path);
}

/* In order of name, so that the answer does not depend on the file system. */
static size_t list_families(const char *folder, Family *families)
{
    struct dirent **entries = NULL;
    int entry_count = scandir(folder, &entries, NULL, versionsort);
    const char *separator = folder[strlen(folder) - 1] == '/' ? "" : "/";
    size_t count = 0;
    for (int i = 0; i < entry_count; i++) {
        if (entries[i]->d_name[0] != '.') {
            add_file(families, &count,
                     memory_format("%s%s%s", folder, separator, entries[i]->d_name));
        }
        free(entries[i]);
    }
    free(entries);
    return count;
}

/* Solvers write these beside a cache in another format, which is then the one that is meant. */
static bool is_second_choice(const char *format)
{
    return strcmp(format, "vdb") == 0 || strcmp(format, "lammps") == 0 ||
           strcmp(format, "obj") == 0;
}

/* Takes the one family that holds particles. With none, the largest family's error says why. */
static Status choose(const char *folder, const Family *families, size_t count, char **pattern)
{
    Outcome refusal;
    outcome_keep(&refusal, status_fail("%s: it holds no numbered particle files", folder));
    size_t refused_files = 0;
    size_t readable = 0, firsts = 0;
    const char *chosen = NULL;
    Bytes choices = {0};
    for (size_t i = 0; i < count; i++) {
        FileFacts facts = {0};
        Status status = particle_file_read(families[i].example, &(ReadOptions){0}, NULL, &facts);
        file_facts_free(&facts);
        if (status == STATUS_OK) {
            bytes_printf(&choices, "%s%s", readable++ > 0 ? ", " : "", families[i].pattern);
            firsts += !is_second_choice(facts.format);
            chosen = chosen && is_second_choice(facts.format) ? chosen : families[i].pattern;
        } else if (families[i].files > refused_files) {
            refused_files = families[i].files;
            outcome_keep(&refusal, status);
        }
    }
    Status status = STATUS_OK;
    if (readable == 1 || firsts == 1) {
        *pattern = memory_copy_text(chosen);
    } else if (readable == 0) {
        status = outcome_raise(&refusal);
    } else {
        status = status_fail("%s: it holds several caches; name one of %s", folder, choices.data);
    }
    bytes_free(&choices);
    return status;
}

static bool has_folder(const char *folder, const char *name)
{
    char *path = memory_format("%s/%s", folder, name);
    struct stat facts;
    bool found = stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
    free(path);
    return found;
}

static Status pattern_of_folder(const char *path, char **pattern)
{
    bool is_blender = has_folder(path, "config") && has_folder(path, "data");
    const char *data = path[strlen(path) - 1] == '/' ? "data" : "/data";
    char *folder = memory_format("%s%s", path, is_blender ? data : "");
    char *particles = memory_format("%s/pp_####.uni", folder);
    PatternMatch *matches = NULL;
    size_t count = 0;
    Status status = STATUS_OK;
    if (is_blender && pattern_list(particles, &matches, &count) == STATUS_OK) {
        *pattern = memory_copy_text(particles);
    } else {
        Family families[MAX_FAMILIES];
        count = list_families(folder, families);
        status = choose(folder, families, count, pattern);
        for (size_t i = 0; i < count; i++) {
            free(families[i].pattern);
            free(families[i].example);
        }
    }
    free(matches);
    free(particles);
    free(folder);
    return status;
}

Status pattern_suggest(const char *path, char **pattern)
{
    struct stat facts;
    bool exists = stat(path, &facts) == 0;
    *pattern = NULL;
    if (exists && S_ISDIR(facts.st_mode)) {
        return pattern_of_folder(path, pattern);
    }
    if (!exists && pattern_width(path) == 0) {
        return status_fail("%s: %s; write a run of # for the frame number, as in pp_####.uni", path,
                           strerror(errno));
    }
    *pattern = !exists || h5part_step_count(path) > 1 ? NULL : pattern_of_file(path);
    if (!*pattern && exists && !h5part_is_hdf5(path)) {
        return status_fail("%s: its name has no frame number; a cache is one file a frame", path);
    }
    *pattern = *pattern ? *pattern : memory_copy_text(path);
    return STATUS_OK;
}
