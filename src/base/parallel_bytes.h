/* memcpy and its kin, shared among the threads where there is enough to share. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* With a size of 0, the pointers may be NULL. */
void parallel_copy(void *to, const void *from, size_t size);
void parallel_fill(void *to, int byte, size_t size);
bool parallel_is_zero(const void *bytes, size_t size);
bool parallel_is_same(const void *bytes, const void *others, size_t size);
