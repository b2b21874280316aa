/* Working memory for reading one file. It comes from a pool that all threads share, so a steady
 * run of frames allocates nothing, and idle threads hold nothing. */
#pragma once

#include <stddef.h>

/* A larger block is freed after use: holding it would cost more than faulting it in again. */
#define SCRATCH_KEPT_BYTES ((size_t)48 << 20)

typedef struct Scratch Scratch;
struct libdeflate_decompressor;

Scratch *scratch_acquire(void);
/* Ends the life of every block. */
void scratch_release(Scratch *scratch);

void *scratch_take(Scratch *scratch, size_t size);
/* Takes over a block from malloc. */
void scratch_adopt(Scratch *scratch, void *data, size_t size);
/* Ends a block's life early. Any other pointer is ignored. */
void scratch_return(Scratch *scratch, const void *data);
/* Gives the pages of a stretch of a large block back to the system. Its contents are lost. */
void scratch_discard(const Scratch *scratch, const void *data, size_t size);

struct libdeflate_decompressor *scratch_inflater(Scratch *scratch);
