/* The `export` command: a store's frames as points or meshes for a renderer. */
#pragma once

#include "export/frame_files.h"

typedef struct {
    FrameRequest files; /* the pattern's ending picks the format */
    int owner;          /* the stage whose points are written */
    bool mesh;
    double overlap;         /* cells by which a mesh's wetted faces move into the solids */
    bool smooth;            /* leave the waves out */
    const char *attributes; /* names of particle attributes, with commas between them, or NULL */
    const char *particles;  /* where to read them; NULL for the cache that made the store */
} ExportRequest;

/* Collective. */
Status export_run(const ExportRequest *request);
