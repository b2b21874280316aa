/* The sizes and hashes of a frame's files. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "cache/formats/flip_fluids.h"
#include "cache/sequence_state.h"

typedef uint64_t FileFold(const char *path, uint64_t so_far);

static uint64_t fold_companions(const char *path, FileFold *fold, uint64_t value)
{
    value = fold(uni_velocity_path(path).text, value);
    value = fold(blender_config_path(path).text, value);
    value = fold(flip_fluids_sibling(path, "velocity").text, value);
    return fold(flip_fluids_sibling(path, "uid").text, value);
}

/* Gives 0 only if the frame is missing. */
static uint64_t fold_files(const Sequence *sequence, int frame, FileFold *fold, bool has_companions)
{
    NumberedFiles pieces = {0};
    bool is_there = sequence_list_pieces(sequence, frame, &pieces) == STATUS_OK;
    uint64_t value = 0;
    for (size_t i = 0; i < pieces.count && is_there; i++) {
        const char *path = pieces.items[i].path;
        is_there = access(path, F_OK) == 0;
        value = fold(path, value);
        if (has_companions && !sequence->listing.has_steps) {
            value = fold_companions(path, fold, value);
        }
    }
    numbered_files_free(&pieces);
    return !is_there ? 0 : value > 0 ? value : 1;
}

static uint64_t prefetch_file(const char *path, uint64_t unused)
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file >= 0) {
        posix_fadvise(file, 0, 0, POSIX_FADV_WILLNEED);
        close(file);
    }
    return unused;
}

/* Velocities are left out: most shots do not read them. */
void sequence_prefetch(const Sequence *sequence, int frame)
{
    if (!sequence->listing.has_steps) {
        fold_files(sequence, frame, prefetch_file, false);
    }
}

static uint64_t add_size(const char *path, uint64_t bytes)
{
    struct stat facts;
    return bytes + (stat(path, &facts) == 0 ? (uint64_t)facts.st_size : 0);
}

uint64_t sequence_frame_bytes(const Sequence *sequence, int frame)
{
    uint64_t sharing = sequence->listing.has_steps ? sequence->count : 1;
    return (fold_files(sequence, frame, add_size, false) + sharing - 1) / sharing;
}

static uint64_t stamp_file(const char *path, uint64_t hash)
{
    struct stat facts;
    if (stat(path, &facts) != 0) {
        return hash;
    }
    int64_t stamp[] = {facts.st_size, facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec};
    return XXH3_64bits_withSeed(stamp, sizeof stamp, hash);
}

enum {
    PIECE_BYTES = 1 << 18,
    RUN_BYTES = 4 * PIECE_BYTES
};

typedef struct {
    int file;
    size_t grain;
    uint64_t *hashes; /* of each run, which they seed */
} Digesting;

static void digest_run(void *context, size_t begin, size_t end)
{
    const Digesting *job = context;
    uint64_t hash = job->hashes[begin / job->grain];
    Scratch *scratch = scratch_acquire();
    void *piece = scratch_take(scratch, PIECE_BYTES);
    for (size_t at = begin; at < end; at += PIECE_BYTES) {
        ssize_t got = TEMP_FAILURE_RETRY(pread(job->file, piece, PIECE_BYTES, (off_t)at));
        hash = XXH3_64bits_withSeed(piece, got > 0 ? (size_t)got : 0, hash);
    }
    scratch_release(scratch);
    job->hashes[begin / job->grain] = hash;
}

static uint64_t digest_in_runs(const char *path, uint64_t hash, size_t grain)
{
    Digesting job = {open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), grain, NULL};
    if (job.file < 0) {
        return hash;
    }
    struct stat facts;
    size_t size =
        fstat(job.file, &facts) == 0 && S_ISREG(facts.st_mode) ? (size_t)facts.st_size : 0;
    size_t runs = parallel_runs(size, grain);
    job.hashes = memory_zeroed(runs + 1, sizeof *job.hashes);
    job.hashes[0] = hash;
    parallel_for(size, grain, digest_run, &job);
    hash = runs > 1 ? XXH3_64bits(job.hashes, runs * sizeof *job.hashes) : job.hashes[0];
    free(job.hashes);
    close(job.file);
    return hash;
}

static uint64_t digest_file(const char *path, uint64_t hash)
{
    return digest_in_runs(path, hash, RUN_BYTES);
}

static uint64_t digest_file_in_one_run(const char *path, uint64_t hash)
{
    return digest_in_runs(path, hash, SIZE_MAX / 2);
}

uint64_t sequence_frame_stamp(const Sequence *sequence, int frame)
{
    return fold_files(sequence, frame, stamp_file, true);
}

/* A step is hashed by its particles, so that adding steps to the file changes no earlier one. */
static uint64_t digest_step(const Sequence *sequence, int frame)
{
    Particles step = {0};
    ReadOptions options = {.want_id = true, .want_velocity = true};
    uint64_t hash = 0;
    if (sequence_read(sequence, frame, &options, &step) == STATUS_OK) {
        const float *columns[] = {step.x, step.y, step.z, step.vx, step.vy, step.vz};
        for (size_t i = 0; i < (step.has_velocity ? 6U : 3U); i++) {
            hash = XXH3_64bits_withSeed(columns[i], step.count * sizeof(float), hash);
        }
        hash = XXH3_64bits_withSeed(step.id, step.has_id ? step.count * sizeof *step.id : 0, hash);
    }
    particles_free(&step);
    return hash;
}

uint64_t sequence_frame_digest(const Sequence *sequence, int frame)
{
    return sequence->listing.has_steps ? digest_step(sequence, frame)
                                       : fold_files(sequence, frame, digest_file, true);
}

uint64_t sequence_frame_serial_digest(const Sequence *sequence, int frame)
{
    return sequence->listing.has_steps ? digest_step(sequence, frame)
                                       : fold_files(sequence, frame, digest_file_in_one_run, true);
}
