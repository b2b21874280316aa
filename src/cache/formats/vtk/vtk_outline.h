/* The XML of a .vtu or .vtp file: where each array of point data is, and how it is encoded. */
#pragma once

#include "cache/formats/vtk/vtk_binary.h"
#include "files/scalar.h"

typedef struct {
    Label name;
    size_t piece, rows, width;
    Scalar type;
    bool is_ascii;
    bool is_appended;
    uint64_t offset; /* into the appended data */
    Span text;       /* if it is not appended */
} VtkArray;

typedef struct {
    VtkEncoding encoding;
    uint64_t rows;    /* in all the pieces */
    VtkArray *arrays; /* to be freed; of the pieces that have points, in order */
    size_t array_count, array_capacity;
    Span appended;
    bool appended_is_base64;
} VtkOutline;

Status vtk_outline_parse(Span contents, VtkOutline *outline);
