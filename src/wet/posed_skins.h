/* Skins as one mesh, where their solids are at a time. Lengths are in cells. */
#pragma once

#include "wet/skins.h"

/* Bits of a vertex's traits. One that does not show has none, and no other values. */
enum {
    SKIN_SHOWS = 1,
    SKIN_MOVES = 2,
    SKIN_IS_SHEET = 4, /* liquid on either side wets it */
    SKIN_HAS_UV = 8
};

/* The lasting skins' vertices come first, so each has the same number in every frame. */
typedef struct {
    size_t count, triangle_count;
    uint8_t *traits;
    uint32_t *solid;
    Vec3 *position, *normal;
    Vec3 *velocity; /* cells a frame */
    float (*uv)[2];
    Triangle *triangles; /* of the skins that show */
} PosedSkins;

/* `passing` is that of the whole frame whose meshes the solids have, or have the faces of. */
PosedSkins posed_skins_make(const Skins *lasting, const Skins *passing, const Solids *solids);
void posed_skins_free(PosedSkins *posed);
