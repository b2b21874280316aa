/* Makes a store of the layout `single`, from a shot's finished parts or from its store as it was.
 */
#pragma once

#include "batch/task.h"

/* Collective. Any earlier store stays whole until the new one is. publish_tidy must follow. */
Status publish(const OpenShot *opened, TaskRecord *record);
/* For a whole store of either layout: removes the chunks' files that it does not link, and writes
 * its XDMF files if they are missing or out of date. */
Status publish_tidy(const OpenShot *opened);
