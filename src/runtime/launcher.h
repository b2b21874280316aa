/* mpirun waits for its daemon on every machine, even after MPI_Abort, and for one that is cut off
 * it waits until TCP gives up: a quarter of an hour, or for ever if the machine is only frozen. */
#pragma once

/* For a rank that is about to abort. If mpirun itself started it, this leaves a process behind that
 * kills that mpirun unless it has ended within `seconds`. */
void launcher_end_within(int seconds);
