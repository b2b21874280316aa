#include "cache/sequence_state.h"

#include <math.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "cache/formats/hdf5/h5part.h"
#include "cache/numbering.h"
#include "cache/pieces.h"

static Status find_whole_frames(Sequence *sequence)
{
    const Listing *listing = &sequence->listing;
    sequence->rows = memory_alloc(listing->count, sizeof *sequence->rows);
    sequence->frames = memory_alloc(listing->count, sizeof *sequence->frames);
    for (size_t row = 0; row < listing->count; row++) {
        char *missing = listing_find_missing(listing, row);
        if (missing) {
            status_set_message("%s: no frame has all its files; %s is missing", listing->name,
                               missing);
        } else {
            sequence->rows[sequence->count++] = row;
        }
        free(missing);
    }
    return sequence->count > 0 ? STATUS_OK : STATUS_FAILED;
}

Status sequence_open(Sequence **sequence, const CacheNames *names)
{
    Sequence *opened = memory_zeroed(1, sizeof *opened);
    Status status = listing_make(&opened->listing, names);
    if (status == STATUS_OK) {
        status = find_whole_frames(opened);
    }
    if (status == STATUS_OK) {
        double last = 0;
        CacheRules rules = sequence_suggest_rules(opened, &last);
        status = sequence_set_rules(opened, &rules);
    }
    if (status != STATUS_OK) {
        sequence_free(opened);
        opened = NULL;
    }
    *sequence = opened;
    return status;
}

Status sequence_open_path(Sequence **sequence, const char *path)
{
    return sequence_open(sequence, &(CacheNames){{(char *)path}, 1});
}

void sequence_pack(const Sequence *sequence, Bytes *bytes)
{
    listing_pack(&sequence->listing, bytes);
    bytes_append(bytes, &sequence->rules, sizeof sequence->rules);
    bytes_append_count(bytes, sequence->count);
    bytes_append(bytes, sequence->rows, sequence->count * sizeof *sequence->rows);
}

Sequence *sequence_unpack(ByteReader *reader)
{
    Sequence *sequence = memory_zeroed(1, sizeof *sequence);
    CacheRules rules;
    listing_unpack(&sequence->listing, reader);
    bytes_take(reader, &rules, sizeof rules);
    sequence->count = bytes_take_count(reader, sizeof *sequence->rows);
    sequence->rows = memory_alloc(sequence->count, sizeof *sequence->rows);
    sequence->frames = memory_alloc(sequence->count, sizeof *sequence->frames);
    bytes_take(reader, sequence->rows, sequence->count * sizeof *sequence->rows);
    sequence_set_rules(sequence, &rules); /* they held for the sender */
    return sequence;
}

void sequence_free(Sequence *sequence)
{
    if (sequence) {
        listing_free(&sequence->listing);
        free(sequence->listed_frames);
        free(sequence->rows);
        free(sequence->frames);
        free(sequence);
    }
}

CacheRules sequence_suggest_rules(const Sequence *sequence, double *last_number)
{
    const Listing *listing = &sequence->listing;
    *last_number = listing->numbers[listing->count - 1];
    return (CacheRules){.frame_step = numbering_suggest(listing->numbers, listing->count),
                        .first_number = listing->numbers[0]};
}

Status sequence_set_rules(Sequence *sequence, const CacheRules *rules)
{
    const Listing *listing = &sequence->listing;
    int *frames = memory_alloc(listing->count, sizeof *frames);
    if (numbering_assign(listing->numbers, listing->count, rules, frames) != STATUS_OK) {
        free(frames);
        status_add_context("%s", listing->name);
        return STATUS_FAILED;
    }
    free(sequence->listed_frames);
    sequence->listed_frames = frames;
    sequence->rules = *rules;
    for (size_t i = 0; i < sequence->count; i++) {
        sequence->frames[i] = frames[sequence->rows[i]];
    }
    return STATUS_OK;
}

const int *sequence_frames(const Sequence *sequence, size_t *count)
{
    *count = sequence->count;
    return sequence->frames;
}

/* The place of the first frame that is not before `frame`, or else of the last. */
static size_t place_of(const int *frames, size_t count, int frame)
{
    size_t low = 0;
    for (size_t high = count - 1; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (frames[middle] < frame) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void sequence_end_at(Sequence *sequence, int frame)
{
    sequence->count = place_of(sequence->frames, sequence->count, frame) + 1;
}

static size_t row_of(const Sequence *sequence, int frame)
{
    return place_of(sequence->listed_frames, sequence->listing.count, frame);
}

bool sequence_has_frame(const Sequence *sequence, int frame)
{
    return sequence->frames[place_of(sequence->frames, sequence->count, frame)] == frame;
}

/* A missing file's number is known only if the step is. It is written as the first file's is. */
char *sequence_frame_path(const Sequence *sequence, int frame)
{
    const Listing *listing = &sequence->listing;
    size_t row = row_of(sequence, frame);
    if (sequence->listed_frames[row] == frame) {
        char *missing =
            sequence_has_frame(sequence, frame) ? NULL : listing_find_missing(listing, row);
        return missing ? missing
                       : memory_copy_text(listing->files.items[listing->starts[row]].path);
    }
    double step = sequence->rules.frame_step;
    double number = listing->numbers[row] + step * ((double)frame - sequence->listed_frames[row]);
    return step > 0 && !listing->has_times ? numbered_file_renumber(listing->files.items, number)
                                           : memory_copy_text(listing->name);
}

Status sequence_check_frame(const Sequence *sequence, int frame)
{
    if (sequence_has_frame(sequence, frame)) {
        return STATUS_OK;
    }
    char *path = sequence_frame_path(sequence, frame);
    status_set_message("%s: frame %d is missing", path, frame);
    free(path);
    size_t row = row_of(sequence, frame);
    const double *numbers = sequence->listing.numbers;
    if (sequence->rules.frame_step != 1 && row > 0 && sequence->listed_frames[row] > frame) {
        status_set_message("%s, between the files numbered %.15g and %.15g; if the solver wrote "
                           "none there, set input.frame_step: none",
                           status_message(), numbers[row - 1], numbers[row]);
    }
    return STATUS_FAILED;
}

Status sequence_list_pieces(const Sequence *sequence, int frame, NumberedFiles *pieces)
{
    const Listing *listing = &sequence->listing;
    TRY(sequence_check_frame(sequence, frame));
    size_t row = row_of(sequence, frame);
    for (size_t i = listing->starts[row]; i < listing->starts[row + 1]; i++) {
        const NumberedFile *file = &listing->files.items[i];
        TRY(pieces_add(pieces, file->path, listing_liquid_of(file)));
    }
    return STATUS_OK;
}

typedef struct {
    const Parking *parked;
    Particles *particles;
} Parked;

static void pass_over_parked(void *context, size_t begin, size_t end)
{
    const Parked *job = context;
    const double *position = job->parked->position;
    const float x = (float)position[0], y = (float)position[1], z = (float)position[2];
    Particles *particles = job->particles;
    for (size_t i = begin; i < end; i++) {
        if (particles->x[i] == x && particles->y[i] == y && particles->z[i] == z) {
            particles->x[i] = particles->y[i] = particles->z[i] = NAN;
        }
    }
}

Status sequence_inspect(const Sequence *sequence, int frame, const ReadOptions *options,
                        Particles *particles, FileFacts *facts)
{
    const Listing *listing = &sequence->listing;
    ReadOptions ruled = *options;
    ruled.keep = &sequence->rules.keep;
    ruled.group = *sequence->rules.group ? sequence->rules.group : NULL;
    NumberedFiles pieces = {0};
    Status status = sequence_list_pieces(sequence, frame, &pieces);
    if (status == STATUS_OK) {
        int step =
            listing->has_steps ? (int)listing->numbers[row_of(sequence, frame)] : H5PART_FIRST_STEP;
        status = pieces_read(&pieces, step, &ruled, particles, facts);
    }
    if (status == STATUS_OK && particles && sequence->rules.parked.given) {
        const size_t grain = 1 << 16;
        parallel_for(particles->count, grain, pass_over_parked,
                     &(Parked){&sequence->rules.parked, particles});
    }
    numbered_files_free(&pieces);
    return status;
}

Status sequence_read(const Sequence *sequence, int frame, const ReadOptions *options,
                     Particles *particles)
{
    return sequence_inspect(sequence, frame, options, particles, NULL);
}
