/* The ranks of this job. Without a launcher there is one, and MPI is never started.
 *
 * A rank that waits here sleeps, where MPI's own calls would spin. Any thread may call these, but
 * only one at a time may make a collective call or take from a channel. A rank that waits for a
 * frozen one is ended by runtime/watch.h. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/bytes.h"
#include "base/status.h"

/* Installs the handlers for stop signals (runtime/stop.h), then starts MPI if mpirun or srun
 * launched more than one of us. */
Status ranks_start(int *argc, char ***argv);
/* Collective. Print everything first: a launcher ends the job once one rank exits with an error. */
void ranks_finish(Status status);
/* Ends every rank at once, with exit code 1. */
_Noreturn void ranks_abort(void);

int ranks_self(void);
int ranks_count(void);

/* For every rank that still answers, with the same rising list. The rest are numbered anew, and go
 * on as the whole job. One that finds itself in the list waits here for the job to end. */
void ranks_leave_out(const int *lost, size_t count);
/* How many were launched, the number that a rank had then, and the machine of such a number. */
int ranks_launched(void);
int ranks_number(int rank);
const char *ranks_host(int number);

/* Seconds since ranks_start was called, on rank 0's clock. */
double ranks_elapsed(void);

/* Collective. Every rank gets the worst status, with the message of the first rank that had it. */
Status ranks_agree(Status status);
/* Collective. Whether any rank says so. */
bool ranks_any(bool says);
/* Collective. Every rank gets rank 0's bytes. */
void ranks_broadcast(Bytes *bytes);
/* Collective. Every rank gets each value's sum over the ranks. */
void ranks_sum(uint64_t *values, size_t count);
/* Collective. Rank 0 gets `size` bytes from each rank, in their order. */
void ranks_gather(const void *own, size_t size, void *all);

/* Replaces `later` with what `earlier` followed by `later` amounts to. Must be associative. */
typedef void RanksCombine(const Bytes *earlier, Bytes *later);
/* Collective. Replaces each rank's value with the combination of those of the ranks before it, in a
 * logarithmic number of steps. Rank 0 gets no bytes. */
void ranks_scan(Bytes *value, RanksCombine *combine);

enum {
    RANKS_ANY = -1
};

/* Messages on one channel from one rank arrive in order. */
typedef enum {
    CHANNEL_ORDER,
    CHANNEL_UPDATE,
    CHANNEL_FRAMES,
    CHANNEL_SCAN,
} Channel;

void ranks_send(int to, Channel channel, const void *data, size_t size);
/* The same for a small message, without waiting for it to leave. */
void ranks_post(int to, Channel channel, const void *data, size_t size);
/* Takes a message if there is one, and returns its sender or else -1. */
int ranks_poll(int from, Channel channel, Bytes *message);
/* Waits for a message, and returns its sender. */
int ranks_receive(int from, Channel channel, Bytes *message);
/* Sleeps a little between polls, longer as the wait that began at `since` (timer_now) goes on. */
void ranks_doze(double since);
