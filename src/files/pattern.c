#include "files/pattern.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "files/size_limits.h"
#include "files/span.h"

/* Offsets into a pattern. */
typedef struct {
    size_t name, run, tail;
} Parts;

static Parts parts_of(const char *pattern)
{
    const char *slash = strrchr(pattern, '/');
    size_t name = slash ? (size_t)(slash - pattern) + 1 : 0;
    const char *last = strrchr(pattern + name, '#');
    size_t tail = last ? (size_t)(last - pattern) + 1 : strlen(pattern);
    size_t run = tail;
    while (run > name && pattern[run - 1] == '#') {
        run--;
    }
    return (Parts){name, run, tail};
}

int pattern_width(const char *pattern)
{
    Parts parts = parts_of(pattern);
    return (int)(parts.tail - parts.run);
}

void pattern_path(const char *pattern, PatternMatch match, char *path, size_t size)
{
    Parts parts = parts_of(pattern);
    int digits = match.digits > 0 ? match.digits : (int)(parts.tail - parts.run);
    snprintf(path, size, "%.*s%0*d%s", (int)parts.run, pattern, digits, match.frame,
             pattern + parts.tail);
}

static bool match_name(const char *pattern, Parts parts, const char *name, uint64_t *frame,
                       size_t *digits)
{
    size_t before = parts.run - parts.name;
    size_t after = strlen(pattern + parts.tail);
    size_t length = strlen(name);
    *digits = length - before - after;
    return length > before + after && memcmp(name, pattern + parts.name, before) == 0 &&
           strcmp(name + length - after, pattern + parts.tail) == 0 &&
           span_to_unsigned((Span){(const uint8_t *)name + before, *digits}, frame);
}

static int by_frame(const void *left, const void *right)
{
    const PatternMatch *a = left;
    const PatternMatch *b = right;
    return a->frame != b->frame ? a->frame - b->frame : a->digits - b->digits;
}

static Status scan(DIR *folder, const char *pattern, PatternMatch **matches, size_t *count)
{
    Parts parts = parts_of(pattern);
    size_t capacity = 0;
    for (const struct dirent *entry = NULL; (entry = readdir(folder));) {
        uint64_t frame = 0;
        size_t digits = 0;
        if (!match_name(pattern, parts, entry->d_name, &frame, &digits)) {
            continue;
        }
        if (frame > CACHE_MAX_FRAME) {
            return status_fail("the number of %s is past the limit of %d", entry->d_name,
                               CACHE_MAX_FRAME);
        }
        RESERVE(*matches, capacity, *count + 1);
        (*matches)[(*count)++] = (PatternMatch){(int)frame, (int)digits};
    }
    if (*count == 0) {
        return status_fail("no file matches; the run of # stands for the frame number");
    }
    qsort(*matches, *count, sizeof **matches, by_frame);
    for (size_t i = 1; i < *count; i++) {
        if ((*matches)[i].frame == (*matches)[i - 1].frame) {
            char names[2][256];
            pattern_path(pattern + parts.name, (*matches)[i - 1], names[0], sizeof names[0]);
            pattern_path(pattern + parts.name, (*matches)[i], names[1], sizeof names[1]);
            return status_fail("%s and %s are both frame %d; move one away", names[0], names[1],
                               (*matches)[i].frame);
        }
    }
    return STATUS_OK;
}

Status pattern_list(const char *pattern, PatternMatch **matches, size_t *count)
{
    *matches = NULL;
    *count = 0;
    char *path = memory_format("%.*s.", (int)parts_of(pattern).name, pattern);
    DIR *folder = opendir(path);
    Status status = folder ? scan(folder, pattern, matches, count)
                           : (Status)status_fail("cannot open its folder: %s", strerror(errno));
    if (folder) {
        closedir(folder);
    }
    free(path);
    if (status != STATUS_OK) {
        status_add_context("%s", pattern);
        free(*matches);
        *matches = NULL;
    }
    return status;
}
