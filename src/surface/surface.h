/* A dense, lasting, even set of points on the liquid's surface (Mercier et al. 2015, section 3). */
#pragma once

#include "base/bytes.h"
#include "base/timer.h"
#include "surface/frame.h"
#include "surface/settings.h"
#include "surface/shell.h"

typedef struct Surface Surface;

/* Each call adds to one of these. */
typedef struct {
    StageTimes times;
    uint64_t strays, unlinked;
} SurfaceReport;

/* Points are named from `first_id` up. */
Surface *surface_create(const SurfaceSettings *settings, const ShellSettings *input, double fps,
                        uint64_t first_id);
void surface_free(Surface *surface);

/* In both, `solids` are posed at the frame, and may be NULL. */

/* Covers the first frame. The `following` one, which may be NULL, gives the points' velocities. */
void surface_start(Surface *surface, const Particles *frame, const Particles *following,
                   const Solids *solids, SurfaceReport *report);
/* Carries the surface on to the next frame. */
void surface_advance(Surface *surface, const Particles *frame, const Solids *solids,
                     SurfaceReport *report);

/* Copies out the frame just computed, and names the points that have no id yet. */
void surface_export(Surface *surface, SurfaceFrame *frame);
uint64_t surface_next_id(const Surface *surface);

/* All that surface_advance needs, so that a new surface can go on with the same bits. */
void surface_save(const Surface *surface, Bytes *bytes);
void surface_restore(Surface *surface, ByteReader *reader);
