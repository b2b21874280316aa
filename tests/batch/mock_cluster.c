/* Preloaded into catspaw, this makes one machine behave as parts of a cluster do. Each variable
 * turns one thing on:
 *
 *   MOCK_NFS       a part that was once not found stays so, until its folder is opened again
 *   MOCK_NO_LOCKS  flock fails with this errno
 *   MOCK_CORES     the node has this many cores, whatever the affinity mask
 *   MOCK_SLOW      opening a .ply file takes this many milliseconds
 *   MOCK_FREEZE    the rank MOCK_RANK stops when it opens a file with this in its name
 *   MOCK_CRASH     HDF5 crashes on a file with this in its name
 *   MOCK_LOG       a file that gets a line for each folder listed, each .ply file opened, and each
 *                  MPI-IO open */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char missing[1 << 16];
static int stale_refreshes = 3;

static long setting(const char *name)
{
    return getenv(name) ? strtol(getenv(name), NULL, 10) : 0;
}

static void note(const char *what, const char *detail)
{
    FILE *file = getenv("MOCK_LOG") ? fopen(getenv("MOCK_LOG"), "a") : NULL;
    if (file) {
        fprintf(file, "%ld %s %s\n", setting("OMPI_COMM_WORLD_RANK"), what, detail);
        fclose(file);
    }
}

/* With `is_missing`, remembers the name. */
static bool is_remembered(const char *path, bool is_missing)
{
    const char *name = strstr(path, ".parts/");
    if (!setting("MOCK_NFS") || !name || strstr(name, ".tmp")) {
        return false;
    }
    pthread_mutex_lock(&lock);
    bool was = strstr(missing, name) != NULL;
    if (is_missing && !was) {
        size_t used = strlen(missing);
        snprintf(missing + used, sizeof missing - used, "%s", name);
    }
    pthread_mutex_unlock(&lock);
    return was;
}

static int look_up(const char *path, int result)
{
    if (is_remembered(path, result < 0 && errno == ENOENT)) {
        errno = ENOENT;
        return -1;
    }
    return result;
}

int access(const char *name, int type)
{
    return look_up(name, REAL(access)(name, type));
}

static bool is_named_by(const char *variable, const char *file)
{
    const char *part = getenv(variable);
    return part && strstr(file, part);
}

/* Only once, so that a test can thaw it. */
static void freeze_if_asked(const char *file)
{
    static bool has_frozen;
    if (!has_frozen && is_named_by("MOCK_FREEZE", file) &&
        setting("MOCK_RANK") == setting("OMPI_COMM_WORLD_RANK")) {
        char pid[16];
        snprintf(pid, sizeof pid, "%d", getpid());
        note("freezes", pid);
        has_frozen = true;
        raise(SIGSTOP);
    }
}

int64_t H5Fopen(const char *name, unsigned flags, int64_t list)
{
    if (is_named_by("MOCK_CRASH", name)) {
        raise(SIGSEGV);
    }
    return REAL(H5Fopen)(name, flags, list);
}

int open(const char *file, int oflag, ...)
{
    va_list rest;
    va_start(rest, oflag);
    int mode = oflag & O_CREAT ? va_arg(rest, int) : 0;
    va_end(rest);
    freeze_if_asked(file);
    if (strstr(file, ".ply")) {
        note("reads", file);
        usleep(1000 * (useconds_t)setting("MOCK_SLOW"));
    }
    return look_up(file, REAL(open)(file, oflag, mode));
}

/* The server's news is late, so only every third look brings it. */
DIR *opendir(const char *name)
{
    note("lists", name);
    pthread_mutex_lock(&lock);
    if (strstr(name, ".parts") && --stale_refreshes == 0) {
        stale_refreshes = 3;
        missing[0] = '\0';
    }
    pthread_mutex_unlock(&lock);
    return REAL(opendir)(name);
}

int flock(int fd, int operation)
{
    errno = (int)setting("MOCK_NO_LOCKS");
    return errno != 0 ? -1 : REAL(flock)(fd, operation);
}

long sysconf(int name)
{
    bool counts_cores = name == _SC_NPROCESSORS_ONLN && setting("MOCK_CORES");
    return counts_cores ? setting("MOCK_CORES") : REAL(sysconf)(name);
}

int MPI_File_open(MPI_Comm comm, const char *filename, int amode, MPI_Info info, MPI_File *fh)
{
    char count[32] = "-", size[32] = "-", line[128];
    int found = 0;
    if (info != MPI_INFO_NULL) {
        REAL(MPI_Info_get)(info, "striping_factor", sizeof count - 1, count, &found);
        REAL(MPI_Info_get)(info, "striping_unit", sizeof size - 1, size, &found);
    }
    snprintf(line, sizeof line, "%s %s %s", access(filename, F_OK) == 0 ? "old" : "new", count,
             size);
    REAL(MPI_Barrier)(comm);
    note(amode & MPI_MODE_CREATE ? "creates" : "opens", line);
    return REAL(MPI_File_open)(comm, filename, amode, info, fh);
}
