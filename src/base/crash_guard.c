#include "base/crash_guard.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/disk.h"
#include "base/memory.h"

static const int SIGNALS[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT};

static struct sigaction earlier[COUNT_OF(SIGNALS)];
static char notes[PATH_MAX];
static Status noted_status = STATUS_FAILED;
/* Made ahead, since a handler can format nothing. */
static char note[PATH_MAX + 32], message[PATH_MAX + 200];
static _Thread_local volatile sig_atomic_t is_inside;

static bool say(int fd, const char *text)
{
    return write(fd, text, strlen(text)) >= 0;
}

static bool leave_note(void)
{
    for (char *slash = *note ? strchr(note + 1, '/') : NULL; slash;
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(note, 0777);
        *slash = '/';
    }
    int fd = open(note, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    return fd >= 0 && say(fd, message) && close(fd) == 0;
}

static void handle_crash(int number)
{
    if (is_inside) {
        say(STDERR_FILENO, message);
        bool is_noted = leave_note();
        if (is_noted) {
            say(STDERR_FILENO, "Run the same command again, and it passes over that file.\n");
        }
        _exit((int)(is_noted ? noted_status : STATUS_FAILED));
    }
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
        sigaction(SIGNALS[i], &earlier[i], NULL);
    }
    raise(number);
}

void crash_guard_install(void)
{
    static char stack[1 << 16];
    stack_t own;
    if (sigaltstack(NULL, &own) == 0 && (own.ss_flags & SS_DISABLE)) {
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(SIGNALS); i++) {
        sigaction(SIGNALS[i],
                  &(struct sigaction){.sa_handler = handle_crash, .sa_flags = SA_ONSTACK},
                  &earlier[i]);
    }
}

void crash_guard_keep_notes(const char *folder, Status status)
{
    snprintf(notes, sizeof notes, "%s", folder);
    noted_status = status;
}

Status crash_guard_enter(const char *library, const char *path)
{
    struct stat about;
    *note = '\0';
    if (*notes && stat(path, &about) == 0) {
        const char *name = disk_name_of(path);
        const int64_t facts[] = {about.st_size, about.st_mtim.tv_sec, about.st_mtim.tv_nsec};
        uint64_t hash = XXH3_64bits_withSeed(facts, sizeof facts, XXH3_64bits(name, strlen(name)));
        snprintf(note, sizeof note, "%s/crash-%016" PRIx64, notes, hash);
    }
    if (*note && access(note, F_OK) == 0) {
        return status_fail("the %s library crashed on it in an earlier job, so it must be damaged; "
                           "write it again, or touch it to try once more",
                           library);
    }
    snprintf(message, sizeof message,
             "catspaw: %s: the %s library crashed on this file, so it must be damaged\n", path,
             library);
    is_inside = true;
    return STATUS_OK;
}

void crash_guard_leave(void)
{
    is_inside = false;
}
