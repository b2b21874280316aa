/* Which machine and which cores each rank has. */
#pragma once

/* Collective over all `total` ranks. Sets this one's threads to its share of its cores, unless the
 * user has set them. Gives each rank's host in WATCH_HOST_BYTES (runtime/watch.h), to be freed. */
char *placement_share_cores(int total);
