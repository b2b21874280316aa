#include "base/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    MAX_LETTERS = 64
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t spelling_distance(const char *typed, const char *known)
{
    size_t rows = strnlen(typed, MAX_LETTERS);
    size_t columns = strnlen(known, MAX_LETTERS);
    size_t edits[MAX_LETTERS + 1][MAX_LETTERS + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            size_t least = edits[i - 1][j - 1] + !same_letter(typed[i - 1], known[j - 1]);
            least = lesser(least, lesser(edits[i - 1][j], edits[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(typed[i - 1], known[j - 2]) &&
                same_letter(typed[i - 2], known[j - 1])) {
                least = lesser(least, edits[i - 2][j - 2] + 1);
            }
            edits[i][j] = least;
        }
    }
    return edits[rows][columns];
}

void spelling_offer(Spelling *spelling, const char *known)
{
    size_t distance = spelling_distance(spelling->word, known);
    if (!spelling->nearest || distance < spelling->distance) {
        spelling->nearest = known;
        spelling->distance = distance;
    }
}
