#include "cache/sequence.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/memory.h"
#include "cache/formats/h5part.h"
#include "cache/formats/uni.h"
#include "cache/particle_file.h"
#include "files/pattern.h"

struct Sequence {
    char *pattern; /* or the one H5Part file */
    int *frames;
    PatternMatch *matches; /* NULL for the steps of an H5Part file */
    size_t count;
};

static Status list_frames(Sequence *sequence)
{
    if (h5part_is_hdf5(sequence->pattern)) {
        Status status = h5part_steps(sequence->pattern, &sequence->frames, &sequence->count);
        if (status != STATUS_OK) {
            status_add_context("%s", sequence->pattern);
        }
        return status;
    }
    TRY(pattern_list(sequence->pattern, &sequence->matches, &sequence->count));
    sequence->frames = memory_alloc(sequence->count, sizeof(int));
    for (size_t i = 0; i < sequence->count; i++) {
        sequence->frames[i] = sequence->matches[i].frame;
    }
    return STATUS_OK;
}

Status sequence_open(Sequence **sequence, const char *pattern)
{
    Sequence *opened = memory_zeroed(1, sizeof *opened);
    Status status = pattern_suggest(pattern, &opened->pattern);
    if (status == STATUS_OK) {
        status = list_frames(opened);
    }
    if (status != STATUS_OK) {
        sequence_free(opened);
        opened = NULL;
    }
    *sequence = opened;
    return status;
}

void sequence_free(Sequence *sequence)
{
    if (sequence) {
        free(sequence->pattern);
        free(sequence->frames);
        free(sequence->matches);
        free(sequence);
    }
}

const int *sequence_frames(const Sequence *sequence, size_t *count)
{
    *count = sequence->count;
    return sequence->frames;
}

/* The row of the first frame that is not before `frame`, or else of the last. */
static size_t row_of(const Sequence *sequence, int frame)
{
    size_t low = 0;
    for (size_t high = sequence->count - 1; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (sequence->frames[middle] < frame) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

bool sequence_has_frame(const Sequence *sequence, int frame)
{
    return sequence->frames[row_of(sequence, frame)] == frame;
}

/* A missing frame is named as the first frame is padded. */
static Path path_of(const Sequence *sequence, int frame)
{
    Path path = {{0}};
    if (sequence->matches) {
        size_t row = sequence_has_frame(sequence, frame) ? row_of(sequence, frame) : 0;
        PatternMatch match = {frame, sequence->matches[row].digits};
        pattern_path(sequence->pattern, match, path.text, sizeof path.text);
    } else {
        strncpy(path.text, sequence->pattern, sizeof path.text - 1);
    }
    return path;
}

char *sequence_frame_path(const Sequence *sequence, int frame)
{
    return memory_copy_text(path_of(sequence, frame).text);
}

static Status read_frame(const Sequence *sequence, int frame, const ReadOptions *options,
                         Particles *particles, FileFacts *facts)
{
    Path path = path_of(sequence, frame);
    if (!sequence_has_frame(sequence, frame)) {
        return status_fail("%s: frame %d is missing", path.text, frame);
    }
    return sequence->matches ? particle_file_read(path.text, options, particles, facts)
                             : particle_file_read_step(path.text, frame, options, particles, facts);
}

Status sequence_read(const Sequence *sequence, int frame, const ReadOptions *options,
                     Particles *particles)
{
    return read_frame(sequence, frame, options, particles, NULL);
}

/* A damaged frame must fail only its own chunk, and an empty one may say nothing, so others are
 * asked too. */
Status sequence_hints(const Sequence *sequence, CacheHints *hints)
{
    size_t last = sequence->count - 1;
    size_t rows[] = {0, last / 2, last};
    Outcome outcome = {0};
    *hints = (CacheHints){0};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        FileFacts facts = {0};
        Status status =
            read_frame(sequence, sequence->frames[rows[i]], &(ReadOptions){0}, NULL, &facts);
        if (i == 0 || status == STATUS_OK) {
            outcome_keep(&outcome, status);
        }
        if (status == STATUS_OK) {
            *hints = facts.hints;
        }
        file_facts_free(&facts);
        if (status == STATUS_OK && (facts.rows > 0 || hints->up != 0)) {
            break;
        }
    }
    /* Neighbouring frames, so that extending the cache cannot change the rate. */
    for (size_t i = 0; hints->hollow && hints->fps == 0 && i < last && i < 8; i++) {
        int from = sequence->frames[i];
        int to = sequence->frames[i + 1];
        hints->fps =
            blender_frame_rate(path_of(sequence, from).text, path_of(sequence, to).text, to - from);
    }
    return outcome_raise(&outcome);
}

enum {
    MAX_FRAME_FILES = 3
};

/* The frame's own file, then any companions that it may have. None if the frame is missing. */
static size_t files_of(const Sequence *sequence, int frame, Path files[MAX_FRAME_FILES])
{
    files[0] = path_of(sequence, frame);
    if (!sequence_has_frame(sequence, frame) || access(files[0].text, F_OK) != 0) {
        return 0;
    }
    if (!sequence->matches) {
        return 1;
    }
    files[1] = uni_velocity_path(files[0].text);
    files[2] = blender_config_path(files[0].text);
    return MAX_FRAME_FILES;
}

/* Velocities are left out: most shots do not read them. */
void sequence_prefetch(const Sequence *sequence, int frame)
{
    if (sequence->matches && sequence_has_frame(sequence, frame)) {
        int file = open(path_of(sequence, frame).text, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
        if (file >= 0) {
            posix_fadvise(file, 0, 0, POSIX_FADV_WILLNEED);
            close(file);
        }
    }
}

uint64_t sequence_frame_bytes(const Sequence *sequence, int frame)
{
    struct stat facts;
    if (!sequence_has_frame(sequence, frame) || stat(path_of(sequence, frame).text, &facts) != 0) {
        return 0;
    }
    uint64_t bytes = (uint64_t)facts.st_size / (sequence->matches ? 1 : sequence->count);
    return bytes > 0 ? bytes : 1;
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

static uint64_t digest_file(const char *path, uint64_t hash)
{
    enum {
        PIECE_BYTES = 1 << 18
    };
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        return hash;
    }
    struct stat facts;
    off_t size = fstat(file, &facts) == 0 && S_ISREG(facts.st_mode) ? facts.st_size : 0;
    Scratch *scratch = scratch_acquire();
    void *piece = scratch_take(scratch, PIECE_BYTES);
    for (off_t at = 0; at < size; at += PIECE_BYTES) {
        ssize_t got = TEMP_FAILURE_RETRY(pread(file, piece, PIECE_BYTES, at));
        hash = XXH3_64bits_withSeed(piece, got > 0 ? (size_t)got : 0, hash);
    }
    scratch_release(scratch);
    close(file);
    return hash;
}

static uint64_t hash_files(const Sequence *sequence, int frame,
                           uint64_t (*hash_file)(const char *path, uint64_t hash))
{
    Path files[MAX_FRAME_FILES];
    size_t count = files_of(sequence, frame, files);
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++) {
        hash = hash_file(files[i].text, hash);
    }
    return count > 0 && hash == 0 ? 1 : hash;
}

uint64_t sequence_frame_stamp(const Sequence *sequence, int frame)
{
    return hash_files(sequence, frame, stamp_file);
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
    return sequence->matches ? hash_files(sequence, frame, digest_file)
                             : digest_step(sequence, frame);
}
