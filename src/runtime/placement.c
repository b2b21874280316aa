#include "runtime/placement.h"

#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <string.h>

#include "base/memory.h"
#include "runtime/watch.h"

typedef struct {
    char host[MPI_MAX_PROCESSOR_NAME];
    cpu_set_t cores;
} Placement;

/* With places, OpenMP has already bound this thread to the first of them. */
static Placement own_placement(void)
{
    Placement own = {0};
    int length = 0;
    MPI_Get_processor_name(own.host, &length);
    if (omp_get_num_places() == 0 && sched_getaffinity(0, sizeof own.cores, &own.cores) != 0) {
        CPU_ZERO(&own.cores);
    }
    for (int place = 0; place < omp_get_num_places(); place++) {
        int cores[CPU_SETSIZE], count = omp_get_place_num_procs(place);
        if (count <= CPU_SETSIZE) {
            omp_get_place_proc_ids(place, cores);
            for (int k = 0; k < count; k++) {
                CPU_SET((size_t)cores[k], &own.cores);
            }
        }
    }
    return own;
}

/* Left alone, each rank would start a thread for every core that it may use, and ranks that share
 * those cores would spend their time waiting for each other's threads. Neighbours are told by the
 * host's name, since Open MPI's MPI_Comm_split_type hangs where two SLURM nodes are one machine. */
char *placement_share_cores(int total)
{
    Placement own = own_placement(), *all = memory_alloc((size_t)total, sizeof own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, MPI_COMM_WORLD);
    int sharers[CPU_SETSIZE] = {0};
    char *hosts = memory_zeroed((size_t)total, WATCH_HOST_BYTES);
    for (int rank = 0; rank < total; rank++) {
        memcpy(hosts + (size_t)rank * WATCH_HOST_BYTES, all[rank].host, WATCH_HOST_BYTES - 1);
        bool is_neighbour = strcmp(all[rank].host, own.host) == 0;
        for (size_t core = 0; core < CPU_SETSIZE && is_neighbour; core++) {
            sharers[core] += CPU_ISSET(core, &all[rank].cores) != 0;
        }
    }
    free(all);
    double share = 1e-6;
    for (size_t core = 0; core < CPU_SETSIZE; core++) {
        share += CPU_ISSET(core, &own.cores) ? 1.0 / sharers[core] : 0;
    }
    if (!getenv("OMP_NUM_THREADS") && share > 1e-6 && share < omp_get_max_threads()) {
        omp_set_num_threads(share > 1 ? (int)share : 1);
    }
    return hosts;
}
