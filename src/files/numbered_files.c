#include "files/numbered_files.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/disk.h"
#include "base/memory.h"
#include "base/text.h"
#include "files/size_limits.h"

enum {
    MOST_STARS = 3
};

static const char digits[] = "0123456789";

typedef enum {
    READING_PLAIN,
    READING_WHOLE,
    READING_FRACTIONS,
} Reading;

typedef struct {
    Reading reading;
    NumberedFiles *files;
    int folder_error;
    char path[PATH_MAX];
    char piece[MOST_STARS * (NAME_MAX + 1) + 1];
} Search;

/* What has matched so far. */
typedef struct {
    NumberedFile file;
    size_t piece_length;
} Match;

Status numbered_files_add(NumberedFiles *files, NumberedFile file)
{
    if (files->count == CACHE_MAX_FILES) {
        return status_fail("it has more than the limit of %d files", CACHE_MAX_FILES);
    }
    if (!(fabs(file.number) <= CACHE_MAX_NUMBER)) {
        return status_fail("the number of %s is past the limit of %g", disk_name_of(file.path),
                           CACHE_MAX_NUMBER);
    }
    RESERVE(files->items, files->capacity, files->count + 1);
    file.path = memory_copy_text(file.path);
    file.piece = memory_copy_text(file.piece);
    files->items[files->count++] = file;
    return STATUS_OK;
}

void numbered_files_free(NumberedFiles *files)
{
    for (size_t i = 0; i < files->count; i++) {
        free(files->items[i].path);
        free(files->items[i].piece);
    }
    free(files->items);
    *files = (NumberedFiles){0};
}

static int by_number_and_piece(const void *left, const void *right)
{
    const NumberedFile *a = left, *b = right;
    if (a->number != b->number) {
        return a->number < b->number ? -1 : 1;
    }
    int order = strverscmp(a->piece, b->piece);
    order = order != 0 ? order : (int)a->number_length - (int)b->number_length;
    return order != 0 ? order : strcmp(a->path, b->path);
}

void numbered_files_sort(NumberedFiles *files)
{
    if (files->count > 1) {
        qsort(files->items, files->count, sizeof *files->items, by_number_and_piece);
    }
}

/* The length of the longest number that the text starts with. */
static size_t number_length(const char *text, bool may_have_sign, bool may_have_fraction)
{
    size_t sign = may_have_sign && *text == '-';
    size_t length = sign + strspn(text + sign, digits);
    if (length == sign) {
        return 0;
    }
    if (may_have_fraction && text[length] == '.' && isdigit((unsigned char)text[length + 1])) {
        length += 1 + strspn(text + length + 1, digits);
    }
    if (may_have_fraction && text[length] && strchr("eE", text[length]) && text[length + 1] &&
        strchr("+-", text[length + 1])) {
        length += 2 + strspn(text + length + 2, digits);
    }
    return length;
}

static bool match_name(Search *search, const char *pattern, size_t at, Match *match);

static bool match_number(Search *search, const char *pattern, size_t at, Match *match,
                         bool follows_star)
{
    const char *text = search->path + at;
    const char *rest = pattern + strspn(pattern, "#");
    bool has_point = search->reading != READING_PLAIN && strncmp(rest, ".#", 2) == 0;
    rest += has_point ? 1 + strspn(rest + 1, "#") : 0;
    size_t length =
        number_length(text, !follows_star, has_point || search->reading == READING_FRACTIONS);
    for (; length > 0; length--) {
        Match next = *match;
        NumberedFile *file = &next.file;
        bool is_first = file->number_length == 0;
        bool splits_digits = *rest == '*' && isdigit((unsigned char)text[length]);
        if (splits_digits || !isdigit((unsigned char)text[length - 1]) ||
            !text_to_number(text, length, &file->number) ||
            (!is_first && file->number != match->file.number)) {
            continue;
        }
        file->number_at[0] = is_first || length != file->number_length ? at : file->number_at[0];
        file->number_at[1] = at;
        file->number_length = length;
        if (match_name(search, rest, at + length, &next)) {
            *match = next;
            return true;
        }
    }
    return false;
}

static bool match_star(Search *search, const char *rest, size_t at, Match *match)
{
    const char *text = search->path + at;
    for (size_t length = 0; length <= strlen(text); length++) {
        Match next = *match;
        memcpy(search->piece + next.piece_length, text, length);
        next.piece_length += length;
        search->piece[next.piece_length++] = '/';
        bool splits_digits = length > 0 && isdigit((unsigned char)text[length - 1]);
        if (*rest == '#' ? !splits_digits && match_number(search, rest, at + length, &next, true)
                         : match_name(search, rest, at + length, &next)) {
            *match = next;
            return true;
        }
    }
    return false;
}

/* Whether the path, from `at`, is what the pattern has up to its next slash. */
static bool match_name(Search *search, const char *pattern, size_t at, Match *match)
{
    bool is_plain = search->reading == READING_PLAIN;
    for (; *pattern && *pattern != '/'; pattern++, at++) {
        if (*pattern == '#' && !(is_plain && strchr(pattern + strspn(pattern, "#"), '#'))) {
            return match_number(search, pattern, at, match, false);
        }
        if (*pattern == '*' && !is_plain) {
            return match_star(search, pattern + 1, at, match);
        }
        if (*pattern != search->path[at]) {
            return false;
        }
    }
    return search->path[at] == '\0';
}

static Status search_from(Search *search, const char *pattern, size_t at, Match match);

/* The path ends in a name that has matched, and `rest` is the pattern after that name's. */
static Status go_on(Search *search, const char *rest, Match match)
{
    size_t length = strlen(search->path);
    if (*rest) {
        search->path[length] = '/';
        return search_from(search, rest + 1, length + 1, match);
    }
    search->piece[match.piece_length] = '\0';
    match.file.path = search->path;
    match.file.piece = search->piece;
    return match.file.number_length > 0 ? numbered_files_add(search->files, match.file) : STATUS_OK;
}

/* The path holds `at` bytes of folders, in which the pattern is looked for. */
static Status search_from(Search *search, const char *pattern, size_t at, Match match)
{
    size_t length = strcspn(pattern, "/");
    const char *rest = pattern + length;
    if (at + length + NAME_MAX + 2 > sizeof search->path) {
        return status_fail("its path is too long");
    }
    memcpy(search->path + at, pattern, length);
    search->path[at + length] = '\0';
    bool exists = length == 0 || access(search->path, F_OK) == 0;
    if (strcspn(pattern, "#*") >= length ||
        (*rest && (exists || search->reading == READING_PLAIN))) {
        return exists || *rest ? go_on(search, rest, match) : STATUS_OK;
    }
    memcpy(search->path + at, ".", 2);
    DIR *folder = opendir(search->path);
    search->folder_error = folder ? 0 : errno;
    Status status = STATUS_OK;
    for (const struct dirent *entry = NULL;
         folder && status == STATUS_OK && (entry = readdir(folder));) {
        Match next = match;
        memcpy(search->path + at, entry->d_name, strlen(entry->d_name) + 1);
        if ((*entry->d_name != '.' || *pattern == '.') && match_name(search, pattern, at, &next)) {
            status = go_on(search, rest, next);
        }
    }
    if (folder) {
        closedir(folder);
    }
    return status;
}

static Status check_twins(const NumberedFiles *files)
{
    for (size_t i = 1; i < files->count; i++) {
        const NumberedFile *a = &files->items[i - 1], *b = &files->items[i];
        if (a->number == b->number && strcmp(a->piece, b->piece) == 0) {
            bool is_named = a->path + a->number_at[0] >= disk_name_of(a->path);
            return status_fail("%s and %s are both frame %.15g; move one away",
                               is_named ? disk_name_of(a->path) : a->path,
                               is_named ? disk_name_of(b->path) : b->path, a->number);
        }
    }
    return STATUS_OK;
}

static Status find(NumberedFiles *files, const char *pattern, Reading last)
{
    size_t stars = 0;
    for (const char *star = pattern; (star = strchr(star, '*')); star++) {
        stars++;
    }
    Search search = {.files = files};
    int folder_error = 0;
    for (; search.reading <= last && files->count == 0; search.reading++) {
        if (search.reading != READING_PLAIN && stars > MOST_STARS) {
            return status_fail("a pattern may have at most %d of *", MOST_STARS);
        }
        TRY(search_from(&search, pattern, 0, (Match){0}));
        folder_error = search.folder_error;
    }
    if (files->count == 0) {
        return folder_error != 0
                   ? status_fail("cannot open its folder: %s", strerror(folder_error))
                   : status_fail("no file matches; the run of # stands for the frame number");
    }
    numbered_files_sort(files);
    return check_twins(files);
}

static Status find_and_name(NumberedFiles *files, const char *pattern, Reading last)
{
    *files = (NumberedFiles){0};
    Status status = find(files, pattern, last);
    if (status != STATUS_OK) {
        status_add_context("%s", pattern);
    }
    return status;
}

Status numbered_files_find(NumberedFiles *files, const char *pattern)
{
    return find_and_name(files, pattern, READING_FRACTIONS);
}

Status numbered_files_find_plain(NumberedFiles *files, const char *pattern)
{
    return find_and_name(files, pattern, READING_PLAIN);
}

char *numbered_file_renumber(const NumberedFile *file, double number)
{
    const char *own = file->path + file->number_at[0];
    const char *point = memchr(own, '.', file->number_length);
    int decimals = point ? (int)strspn(point + 1, digits) : 0;
    bool is_padded = own[*own == '-'] == '0' && isdigit((unsigned char)own[1 + (*own == '-')]);
    Bytes path = {0};
    size_t copied = 0;
    for (int k = 0; k < 2 && file->number_length > 0 && file->number_at[k] >= copied; k++) {
        bytes_append(&path, file->path + copied, file->number_at[k] - copied);
        bytes_printf(&path, "%0*.*f", is_padded ? (int)file->number_length : 0, decimals, number);
        copied = file->number_at[k] + file->number_length;
    }
    bytes_printf(&path, "%s", file->path + copied);
    return path.data;
}
