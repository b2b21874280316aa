/* The skins of some of the obstacles of a shot. Lengths are in cells. */
#pragma once

#include "wet/skin.h"

enum {
    SKINS_MOST_TRIANGLES = 20000000
};

typedef struct {
    Skin skin;
    uint32_t solid;
    uint64_t faces_hash;  /* of a mesh that deforms, at the frames that the skin serves */
    Vec3 *corner_normals; /* NULL if it deforms */
} SolidSkin;

/* Start it as {0}. */
typedef struct {
    SolidSkin *items;
    size_t count, vertex_count, triangle_count;
} Skins;

typedef struct {
    const Space *space;
    const Obstacle *only; /* or NULL for all */
    Box region;           /* where liquid can come */
    int first, last;      /* the shot's frames */
} SkinsPlan;

/* Makes the skins that last through the shot. A mesh that deforms gets one for the faces that it
 * has most often. This poses the solids as it likes. The result needs freeing after a failure too.
 */
Status skins_make(Skins *skins, Solids *solids, const SkinsPlan *plan);
/* Makes those that serve one whole frame, at which `solids` is posed: for the meshes that then have
 * other faces than their lasting skins. */
Status skins_make_passing(Skins *passing, const Skins *lasting, const Solids *solids,
                          const SkinsPlan *plan);
void skins_free(Skins *skins);

/* Whether the solid shows, and has the faces that the skin is for. */
bool solid_skin_fits(const SolidSkin *skin, const Solid *solid);
