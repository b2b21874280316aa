#include "runtime/ranks.h"

#include <hdf5.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/timer.h"
#include "runtime/communicator.h"
#include "runtime/placement.h"
#include "runtime/post.h"
#include "runtime/stop.h"
#include "runtime/watch.h"

static int self, total = 1, launched = 1;
static int *numbers; /* as launched, of the ranks that are left */
static char *hosts;
static bool has_mpi;
static MPI_Comm communicator;
static double started;

static long number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

/* The variable in which a launcher has given the number of processes, or NULL. */
static const char *launch_variable(void)
{
    /* mpirun comes first, since inside a SLURM job it inherits the variables of its own step. */
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        if (number_in(sizes[i]) > 0) {
            return sizes[i];
        }
    }
    return NULL;
}

/* Otherwise each process would take itself for the whole job, and do all the work. */
static Status check_launcher(const char *variable)
{
    if (!variable || total > 1) {
        return STATUS_OK;
    }
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(library, &length);
    return status_usage(
        "the launcher started %ld processes (%s), but MPI sees this one alone, so the "
        "launcher does not match the MPI library, %.*s. Use that library's mpirun, or "
        "`srun --mpi=pmix`. For processes that are meant to be apart, unset %s",
        number_in(variable), variable, (int)strcspn(library, ",\n"), library, variable);
}

/* Whatever the user has set stays. */
static void choose_open_mpi_defaults(void)
{
    /* We use no shared file pointers, and after a kill they leave lock files or a semaphore that
     * hangs the next job. */
    setenv("OMPI_MCA_sharedfp", "^sm,lockedfile", 0);
    /* Probing network fabrics takes most of MPI_Init's time, and one node needs none. */
    long size = number_in("OMPI_COMM_WORLD_SIZE");
    if (size > 0 && size == number_in("OMPI_COMM_WORLD_LOCAL_SIZE") && !getenv("OMPI_MCA_pml") &&
        !getenv("OMPI_MCA_btl") && !getenv("OMPI_MCA_mtl")) {
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self,vader", 0);
    }
}

Status ranks_start(int *argc, char ***argv)
{
    started = timer_now();
    stop_catch_signals();
    /* HDF5 crashes in its own shutdown after a close has failed, as on a full disk. It arranges
     * that shutdown with atexit, and with MPI_Finalize if MPI was started before it. */
    H5dont_atexit();
    const char *variable = launch_variable();
    if (variable ? number_in(variable) == 1 : !getenv("PMIX_RANK")) {
        return STATUS_OK;
    }
    H5open();
    choose_open_mpi_defaults();
    TRY(watch_start());
    int provided = 0;
    if (MPI_Init_thread(argc, argv, MPI_THREAD_MULTIPLE, &provided) != MPI_SUCCESS) {
        return status_fail("cannot start MPI");
    }
    has_mpi = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &self);
    MPI_Comm_size(MPI_COMM_WORLD, &total);
    communicator = MPI_COMM_WORLD;
    launched = total;
    TRY(check_launcher(variable));
    hosts = placement_share_cores(total);
    double elapsed = ranks_elapsed();
    MPI_Bcast(&elapsed, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    started = timer_now() - elapsed;
    if (provided < MPI_THREAD_MULTIPLE) {
        return status_fail("this MPI library lacks MPI_THREAD_MULTIPLE; use one built with it");
    }
    watch_ranks(self, total, hosts);
    return STATUS_OK;
}

_Noreturn static void await_end(void)
{
    for (;;) {
        pause();
    }
}

void ranks_finish(Status status)
{
    if (!has_mpi) {
        return;
    }
    fflush(NULL);
    ranks_agree(STATUS_OK);
    /* MPI_Finalize would wait for those that were left out. */
    if (total < launched && self == 0) {
        watch_abort(status);
    } else if (total < launched) {
        await_end();
    }
    watch_finish(status);
    MPI_Finalize();
    has_mpi = false;
}

_Noreturn void ranks_abort(void)
{
    if (has_mpi) {
        watch_abort(STATUS_FAILED);
    }
    fflush(NULL);
    _Exit(STATUS_FAILED);
}

void ranks_leave_out(const int *lost, size_t count)
{
    int *kept = memory_alloc((size_t)total, sizeof *kept), kept_count = 0;
    for (int rank = 0, next = 0; rank < total; rank++) {
        bool is_lost = (size_t)next < count && lost[next] == rank;
        if (is_lost && rank == self) {
            await_end();
        } else if (!is_lost) {
            kept[kept_count++] = ranks_number(rank);
        }
        next += is_lost;
    }
    MPI_Group all, left;
    MPI_Comm_group(MPI_COMM_WORLD, &all);
    MPI_Group_incl(all, kept_count, kept, &left);
    MPI_Comm_create_group(MPI_COMM_WORLD, left, CHANNEL_SCAN + 1, &communicator);
    MPI_Group_free(&left);
    MPI_Group_free(&all);
    MPI_Comm_rank(communicator, &self);
    total = kept_count;
    free(numbers);
    numbers = kept;
}

MPI_Comm ranks_communicator(void)
{
    return communicator;
}

int ranks_number(int rank)
{
    return numbers ? numbers[rank] : rank;
}

int ranks_launched(void)
{
    return launched;
}

const char *ranks_host(int number)
{
    static char own[WATCH_HOST_BYTES];
    if (!hosts) {
        gethostname(own, sizeof own - 1);
    }
    return hosts ? hosts + (size_t)number * WATCH_HOST_BYTES : own;
}

int ranks_self(void)
{
    return self;
}

int ranks_count(void)
{
    return total;
}

double ranks_elapsed(void)
{
    return timer_now() - started;
}

void ranks_doze(double since)
{
    /* So a wait is prolonged by an eighth at most, and a long one costs next to nothing. */
    double seconds = (timer_now() - since) / 8;
    seconds = seconds < 2e-5 ? 2e-5 : seconds > 2e-3 ? 2e-3 : seconds;
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

/* Each call into MPI moves a transfer only one step on, so poll in bursts. */
enum {
    POLLS_IN_A_BURST = 8
};

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it loses the wait behind this loop. */
static void await(MPI_Request *request)
{
    double since = timer_now();
    for (int done = 0, polls = 1; !done; polls++) {
        MPI_Request_get_status(*request, &done, MPI_STATUS_IGNORE);
        if (!done && polls % POLLS_IN_A_BURST == 0) {
            ranks_doze(since);
        }
    }
    MPI_Wait(request, MPI_STATUS_IGNORE);
}

static int as_count(size_t size)
{
    if (size > INT_MAX) {
        fprintf(stderr, "catspaw: a message of %zu bytes is too large for MPI\n", size);
        ranks_abort();
    }
    return (int)size;
}

static void broadcast_from(int root, void *data, size_t size)
{
    MPI_Request request;
    MPI_Ibcast(data, as_count(size), MPI_BYTE, root, communicator, &request);
    await(&request);
}

static int severity(Status status)
{
    return status == STATUS_OK ? 0 : status == STATUS_STOPPED ? 1 : status == STATUS_FAILED ? 2 : 3;
}

Status ranks_agree(Status status)
{
    if (total == 1) {
        return status;
    }
    int worst[2] = {severity(status), self};
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, worst, 1, MPI_2INT, MPI_MAXLOC, communicator, &request);
    await(&request);
    if (worst[0] == 0) {
        return STATUS_OK;
    }
    Outcome outcome = {0};
    outcome_keep(&outcome, status);
    broadcast_from(worst[1], &outcome, sizeof outcome);
    return outcome_raise(&outcome);
}

void ranks_broadcast(Bytes *bytes)
{
    if (total == 1) {
        return;
    }
    size_t size = bytes->size;
    broadcast_from(0, &size, sizeof size);
    bytes->size = 0;
    broadcast_from(0, bytes_extend(bytes, size), size);
}

void ranks_sum(uint64_t *values, size_t count)
{
    if (total > 1) {
        MPI_Request request;
        MPI_Iallreduce(MPI_IN_PLACE, values, as_count(count), MPI_UINT64_T, MPI_SUM, communicator,
                       &request);
        await(&request);
    }
}

bool ranks_any(bool says)
{
    uint64_t count = says;
    ranks_sum(&count, 1);
    return count > 0;
}

void ranks_gather(const void *own, size_t size, void *all)
{
    if (total == 1) {
        memcpy(all, own, size);
        return;
    }
    MPI_Request request;
    int count = as_count(size);
    MPI_Igather(own, count, MPI_BYTE, all, count, MPI_BYTE, 0, communicator, &request);
    await(&request);
}

void ranks_send(int to, Channel channel, const void *data, size_t size)
{
    MPI_Request request;
    MPI_Isend(data, as_count(size), MPI_BYTE, to, (int)channel, communicator, &request);
    await(&request);
}

void ranks_post(int to, Channel channel, const void *data, size_t size)
{
    post_send(communicator, to, (int)channel, data, size);
}

int ranks_poll(int from, Channel channel, Bytes *message)
{
    int found = 0;
    MPI_Status envelope;
    /* A probe looks at what has arrived before it fetches more, so one alone can miss a message. */
    for (int probe = 0; probe < 2 && !found; probe++) {
        MPI_Iprobe(from == RANKS_ANY ? MPI_ANY_SOURCE : from, (int)channel, communicator, &found,
                   &envelope);
    }
    if (!found) {
        return -1;
    }
    int size = 0;
    MPI_Get_count(&envelope, MPI_BYTE, &size);
    message->size = 0;
    MPI_Request request;
    MPI_Irecv(bytes_extend(message, (size_t)size), size, MPI_BYTE, envelope.MPI_SOURCE,
              (int)channel, communicator, &request);
    await(&request);
    return envelope.MPI_SOURCE;
}

int ranks_receive(int from, Channel channel, Bytes *message)
{
    for (double since = timer_now();; ranks_doze(since)) {
        int sender = ranks_poll(from, channel, message);
        if (sender >= 0) {
            return sender;
        }
    }
}

/* Sends `out` to the rank `distance` above, and takes `in` from the one as far below. */
static bool shift_up(const Bytes *out, int distance, Bytes *in)
{
    MPI_Request request;
    int to = self < total - distance ? self + distance : MPI_PROC_NULL;
    MPI_Isend(out->data, as_count(out->size), MPI_BYTE, to, CHANNEL_SCAN, communicator, &request);
    bool receives = self >= distance;
    if (receives) {
        ranks_receive(self - distance, CHANNEL_SCAN, in);
    }
    await(&request);
    return receives;
}

/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

void ranks_scan(Bytes *value, RanksCombine *combine)
{
    Bytes earlier = {0};
    for (int distance = 1; distance < total; distance *= 2) {
        if (shift_up(value, distance, &earlier)) {
            combine(&earlier, value);
        }
    }
    if (total > 1) {
        shift_up(value, 1, &earlier);
    }
    bytes_free(value);
    *value = earlier;
}
