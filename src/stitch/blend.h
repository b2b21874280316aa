/* Turns the earlier chunk's points into the later chunk's, over the frames after a seam.
 *
 * A matched point starts exactly where the earlier chunk left it, and its offset from its partner
 * fades. Earlier points with no partner linger, and later ones wait, each until a frame of its own,
 * so that there is no burst of deaths or births. */
#pragma once

#include "solids/solids.h"
#include "stitch/offsets.h"
#include "stitch/renames.h"

typedef struct SeamBlend SeamBlend;

/* `earlier` and `later` are the two chunks' points at the frame before the seam, and `earliest` the
 * earlier chunk's at the frame before that, or none. The `frames`-th frame after the seam is the
 * later chunk's own. Fills `renames`, and sets `*pairs`. */
SeamBlend *seam_blend_create(const SurfaceFrame *earliest, const SurfaceFrame *earlier,
                             const SurfaceFrame *later, float spacing, double fps, int frames,
                             Renames *renames, size_t *pairs);
void seam_blend_free(SeamBlend *blend);
/* They last as long as the blend. */
const SeamOffsets *seam_blend_offsets(const SeamBlend *blend);

/* Whether the next frame is the later chunk's own. */
bool seam_blend_is_over(const SeamBlend *blend);
/* Makes the next frame from the later chunk's `own`. Points keep the ids that they have in their
 * own chunks. `solids` may be NULL. */
void seam_blend_advance(SeamBlend *blend, const SurfaceFrame *own, const Solids *solids,
                        SurfaceFrame *out);
