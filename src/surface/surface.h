/* A dense, lasting, even set of points on the liquid's surface (Mercier et al. 2015, section 3). */
#pragma once

#include "base/bytes.h"
#include "base/timer.h"
#include "surface/frame.h"
#include "surface/settings.h"
#include "surface/surface_particles.h"

typedef struct Surface Surface;

/* Each call adds to one of these. */
typedef struct {
    PhaseTimes times;
    uint64_t strays, unlinked;
} SurfaceReport;

/* Points are named from `first_id` up. */
Surface *surface_create(const SurfaceSettings *settings, const ParticleSettings *input, double fps,
                        uint64_t first_id);
void surface_free(Surface *surface);

/* A frame takes three calls in turn: prepare, carry, maintain. The next frame's prepare may run on
 * another thread beside this frame's maintain. `solids` are posed at the frame, or NULL, and stay
 * so until the next frame is carried to. */

/* Takes in the next frame's particles, which are not needed afterwards. */
void surface_prepare(Surface *surface, const Particles *frame, const Solids *solids,
                     SurfaceReport *report);
/* Carries the points to the prepared frame (section 3.2). */
void surface_carry(Surface *surface, SurfaceReport *report);
/* Covers bare liquid, and makes the points smooth and even again (sections 3.3 and 3.4). Their
 * velocities are of the move that led here. With `looks_ahead`, for a first frame, they are of the
 * move to the next frame, which must have been prepared. */
void surface_maintain(Surface *surface, const Solids *solids, bool looks_ahead,
                      SurfaceReport *report);

/* Copies out the frame just computed, fitted and with its attributes, and names the points that
 * have no id yet. */
void surface_export(Surface *surface, const Solids *solids, SurfaceFrame *frame,
                    SurfaceReport *report);
uint64_t surface_next_id(const Surface *surface);

/* After surface_maintain: all that a new surface needs to go on, from its own surface_prepare, with
 * the same bits. */
void surface_save(const Surface *surface, Bytes *bytes);
void surface_restore(Surface *surface, ByteReader *reader);
/* After that: gives it the solids, posed at the frame that was saved. */
void surface_restore_solids(Surface *surface, const Solids *solids);
