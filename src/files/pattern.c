#include "files/pattern.h"

#include <stdio.h>
#include <string.h>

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
