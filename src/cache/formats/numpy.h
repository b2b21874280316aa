/* One NumPy array (.npy): a Python dictionary of its type and shape, then its bytes. */
#pragma once

#include "cache/table.h"

typedef struct {
    Span type;        /* a quoted code, or a list of named fields */
    uint64_t rows;    /* 1 for a lone number */
    uint64_t columns; /* 1 if it has one axis */
    int axes;
    bool is_planar; /* each column lies whole, one after another */
    Span values;
} NumpyArray;

Status numpy_parse_header(Span contents, NumpyArray *array);
/* Adds an array that has the table's count of rows, as a field with this name, or as its own named
 * fields. One that holds no numbers is only listed. */
Status numpy_add_array(Table *table, Span name, const NumpyArray *array);
