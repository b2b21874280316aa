/* Turns a shot's finished parts into the published store and its XDMF file. */
#pragma once

#include "batch/task.h"

/* Collective. Any earlier store stays whole until the new one is. */
Status publish(const OpenShot *opened, TaskRecord *record);
/* Writes the XDMF file of the store that is there, if it is missing or out of date. */
Status publish_refresh_xdmf(const OpenShot *opened);
