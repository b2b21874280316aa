/* The binary data of an array in VTK's XML formats: raw or base64, whole or in compressed blocks.
 */
#pragma once

#include "base/status.h"
#include "files/scratch.h"
#include "files/span.h"

typedef enum {
    VTK_UNCOMPRESSED,
    VTK_ZLIB,
    VTK_LZ4,
    VTK_LZMA
} VtkCompressor;

typedef struct {
    VtkCompressor compressor;
    size_t word_bytes; /* of each integer in an array's header */
    bool big_endian;
} VtkEncoding;

/* Decodes the array that starts `stored`, which must hold `size` bytes. The result lies in `stored`
 * or in scratch memory. */
Status vtk_binary_decode(const VtkEncoding *encoding, Span stored, bool is_base64, size_t size,
                         Scratch *scratch, const uint8_t **values);
