/* Preloaded into catspaw, this freezes a rank just after it has committed a chunk, so that a test
 * can act in the middle of a run however fast the run is. A rank freezes only if it can claim the
 * file $HOLD.ATTEMPT, which the test makes; its pid then appears in $HOLD.ATTEMPT.pid. With
 * $HOLD_RANK, only that rank may. */
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void hold_if_asked(void)
{
    const char *restarts = getenv("SLURM_RESTART_COUNT");
    char ticket[PATH_MAX];
    char notice[PATH_MAX + 8];
    long attempt = 1 + (restarts ? strtol(restarts, NULL, 10) : 0);
    snprintf(ticket, sizeof ticket, "%s.%ld", getenv("HOLD"), attempt);
    snprintf(notice, sizeof notice, "%s.pid", ticket);
    FILE *file = unlink(ticket) == 0 ? fopen(notice, "w") : NULL;
    if (file) {
        fprintf(file, "%d\n", getpid());
        fclose(file);
        raise(SIGSTOP);
    }
}

int rename(const char *old, const char *new)
{
    int result = renameat(AT_FDCWD, old, AT_FDCWD, new);
    const char *wanted = getenv("HOLD_RANK"), *rank = getenv("PMIX_RANK");
    bool may_hold = !wanted || (rank && strcmp(wanted, rank) == 0);
    if (result == 0 && getenv("HOLD") && may_hold && strstr(new, ".waves.h5")) {
        hold_if_asked();
    }
    return result;
}
