/* Watches a cache that a solver is still writing, on a thread of its own, and says how far its
 * frames are whole.
 *
 * A frame is whole once a later one has begun, it has lain unchanged for a moment, nothing on this
 * machine is writing it, and it can be read. The last frame has no later one, and waits longer. */
#pragma once

#include "shot/shot.h"

typedef struct Follower Follower;

/* Follows the frames from `first` to `last`. The shot must outlive the result, and may be open. */
Status follower_start(Follower **follower, const Shot *shot, int first, int last);
/* Takes NULL. */
void follower_free(Follower *follower);

/* Gives the last frame up to which all are whole, or INT_MAX once all are. Fails once it has waited
 * too long for the next. */
Status follower_poll(Follower *follower, int *whole_through);
/* Waits for them all, or for a stop. */
Status follower_await(Follower *follower);
/* For one that has seen them all: whether any has been written again since it was found whole. */
bool follower_sees_change(const Follower *follower);
