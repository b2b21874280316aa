/* For the few files that call MPI themselves. */
#pragma once

#include <mpi.h>

/* Of the ranks that runtime/ranks.h counts. */
MPI_Comm ranks_communicator(void);
