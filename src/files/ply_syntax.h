/* PLY's header and rows, shared by its readers of particles and of meshes. */
#pragma once

#include "files/scalar.h"
#include "files/size_limits.h"

typedef struct {
    Span name;
    Scalar type;
    bool is_list;
    Scalar length_type;
} PlyProperty;

typedef struct {
    Span name;
    uint64_t count;
    size_t property_count;
    PlyProperty properties[CACHE_MAX_FIELDS];
} PlyElement;

typedef struct {
    bool is_text, big_endian;
    Span header; /* the lines of the elements still to come */
    Span body;   /* their rows */
} PlyFile;

Status ply_open(Span contents, PlyFile *ply);
/* Describes the next element, whose count then fits the file's length. After the last one, the
 * name is empty. The caller must take or skip all of its rows before asking for another. */
Status ply_next_element(PlyFile *ply, PlyElement *element);

Status ply_take_number(PlyFile *ply, Scalar type, double *number);
/* How many numbers of a property come next: 1, or a list's length. */
Status ply_take_length(PlyFile *ply, const PlyProperty *property, size_t *length);
Status ply_skip_property(PlyFile *ply, const PlyProperty *property);
Status ply_skip_element(PlyFile *ply, const PlyElement *element);
/* The bytes in a row, or 0 if that varies. */
size_t ply_row_bytes(const PlyFile *ply, const PlyElement *element);
