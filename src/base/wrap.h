/* Breaks prose into lines. */
#pragma once

#include "base/bytes.h"

/* Carries on the last line of `lines` with `text`, and ends it. Later lines start with `margin`.
 * A blank line is kept, and so is a line that starts with a space, such as an example. */
void wrap_text(Bytes *lines, const char *text, const char *margin, size_t columns);
