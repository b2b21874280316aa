/* Each appends a whole file, with `comment` near its start or its end. The comment and the names of
 * attributes must need no escaping. */
#pragma once

#include "base/bytes.h"
#include "mesher/model.h"

typedef void ModelWriter(const Model *model, const char *comment, Bytes *file);

ModelWriter ply_write, vtp_write;
/* Points only. */
ModelWriter bgeo_write;
/* Meshes only, without attributes. */
ModelWriter obj_write;

/* The name of this machine's byte order, which PLY and VTP files are written in. */
#define BY_BYTE_ORDER(little, big) (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? (little) : (big))
