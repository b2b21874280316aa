/* The sea that an export's options ask for, in a shot. */
#pragma once

#include "export/output.h"
#include "ocean/sea_surface.h"

typedef struct Sea Sea;

/* For settings of which export_has_sea holds. The arguments must outlive the result, which needs
 * freeing after a failure too. */
Status sea_open(Sea **sea, const ExportSettings *settings, const ShotFrames *source);
/* `sea` may be NULL. */
void sea_free(Sea *sea);
/* Adds all that changes the files, as text. */
void sea_describe(const Sea *sea, Bytes *options);

const ExportSettings *sea_settings(const Sea *sea);
const Space *sea_space(const Sea *sea);
/* From the rim to the sea's end. */
double sea_reach(const Sea *sea);
/* With no waves, and the rim of a usual frame. */
const SeaSurface *sea_at_rest(const Sea *sea);
/* At a frame of the shot, which may be fractional. The caller frees the surface's waves. Safe on
 * several threads at once. */
Status sea_at(const Sea *sea, double time, SeaSurface *surface);

/* These two are safe on several threads at once. The first joins the tank's mesh to the sea. The
 * second moves whitewater or mist with the sea's waves. */
Status sea_join(const Sea *sea, const LoadedFrame *loaded, Model *mesh);
Status sea_carry(const Sea *sea, const LoadedFrame *loaded, Model *points);
