#include "cache/sequence_state.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A lease for reading is refused while the file is open for writing, and also where the file system
 * has none, or the file is another user's. Closing ends it. Its signal is one that is ignored. */
static bool takes_lease(int fd)
{
    return fcntl(fd, F_SETSIG, SIGURG) == 0 && fcntl(fd, F_SETLEASE, F_RDLCK) == 0;
}

FrameActivity sequence_frame_activity(const Sequence *sequence, int frame)
{
    NumberedFiles pieces = {0};
    FrameActivity activity = {INFINITY, true};
    bool is_known = sequence_list_pieces(sequence, frame, &pieces) == STATUS_OK;
    for (size_t i = 0; i < pieces.count && is_known; i++) {
        int fd = open(pieces.items[i].path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        struct stat about;
        is_known = fd >= 0 && fstat(fd, &about) == 0;
        if (is_known) {
            /* A copy may bear the time of its source, but not its time of change. */
            activity.age = fmin(activity.age, difftime(time(NULL), about.st_ctime));
            activity.is_closed = activity.is_closed && takes_lease(fd);
        }
        if (fd >= 0) {
            close(fd);
        }
    }
    numbered_files_free(&pieces);
    return is_known ? activity : (FrameActivity){0};
}
