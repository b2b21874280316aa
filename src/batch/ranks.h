/* The ranks of this job. Without a launcher there is one, and MPI is never started. */
#pragma once

#include "base/status.h"

/* Installs the handlers for stop signals, then starts MPI if mpirun or srun launched us. */
Status ranks_start(int *argc, char ***argv);
void ranks_finish(void);
/* Ends every rank at once, with exit code 1. */
_Noreturn void ranks_abort(void);

int ranks_self(void);
int ranks_count(void);

/* Collective. Every rank gets the worst status, with the message of the first rank that had it. */
Status ranks_agree(Status status);
