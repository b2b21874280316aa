/* The sea that an export's options ask for, in a shot. */
#pragma once

#include "export/output.h"
#include "mesher/model.h"

typedef struct Sea Sea;

/* For settings of which export_has_sea holds. The arguments must outlive the result, which needs
 * freeing after a failure too. */
Status sea_open(Sea **sea, const ExportSettings *settings, const ShotFrames *source);
/* `sea` may be NULL. */
void sea_free(Sea *sea);
/* Adds all that changes the files, as text. */
void sea_describe(const Sea *sea, Bytes *options);

/* These two are safe on several threads at once. The first joins the tank's mesh to the sea. The
 * second moves whitewater or mist with the sea's waves. */
Status sea_join(const Sea *sea, const LoadedFrame *loaded, Model *mesh);
Status sea_carry(const Sea *sea, const LoadedFrame *loaded, Model *points);
