#include "pipeline/read_ahead.h"

#include <math.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/serial_work.h"
#include "base/timer.h"

enum {
    /* By this frame, the process has taken the memory that it needs. */
    SETTLED_FRAMES = 3,
    /* With fewer, reading is hidden behind the surface. */
    LEAST_THREADS = 3
};

static const double SPARE_MEMORY_SHARE = 0.25;
/* A frame is held as its file, as that unpacked, and as columns. */
static const double BYTES_A_PARTICLE = 96;

static size_t choose_width(const ReadAhead *reader, int frame, const Particles *particles)
{
    double spare = SPARE_MEMORY_SHARE * (reader->memory_limit - (double)memory_peak_bytes());
    double each = (double)sequence_frame_bytes(reader->cache, frame) +
                  BYTES_A_PARTICLE * (double)particles->count;
    double width = fmin((double)parallel_threads(), spare / (1 + each));
    return width >= 2 ? (size_t)width : 0;
}

static Status read_alone(ReadAhead *reader, int frame, Particles *particles)
{
    if (frame < reader->last) {
        sequence_prefetch(reader->cache, frame + 1);
    }
    SerialClock mark = serial_clock();
    TRY(sequence_read(reader->cache, frame, &reader->options, particles));
    SerialWork work = serial_work_since(mark);
    bool is_serial = 2 * work.seconds > timer_now() - mark.now;
    if (is_serial) { /* with enough threads, such a frame would be read ahead */
        serial_work_count(mark, (SerialWork){.seconds = work.seconds});
    }
    if (++reader->taken >= SETTLED_FRAMES && is_serial && parallel_threads() >= LEAST_THREADS) {
        reader->width = choose_width(reader, frame, particles);
    }
    return STATUS_OK;
}

static void read_run(void *context, size_t begin, size_t end)
{
    const ReadAhead *reader = context;
    for (FrameAhead *ahead = reader->ahead + begin; begin < end; begin++, ahead++) {
        outcome_keep(&ahead->outcome, sequence_read(reader->cache, reader->first + (int)begin,
                                                    &reader->options, &ahead->particles));
    }
}

static Status read_together(ReadAhead *reader, int frame, Particles *particles)
{
    if (!reader->ahead) {
        reader->ahead = memory_zeroed(reader->width, sizeof *reader->ahead);
    }
    if (frame >= reader->first + reader->count || reader->count == 0) {
        reader->first = frame;
        reader->count = (int)fmin((double)reader->width, reader->last - frame + 1);
        SerialClock mark = serial_clock();
        parallel_for((size_t)reader->count, 1, read_run, reader);
        serial_work_count(mark, (SerialWork){.loops = 1}); /* more threads would read more frames */
    }
    if (frame <= reader->last - (int)reader->width) {
        sequence_prefetch(reader->cache, frame + (int)reader->width);
    }
    FrameAhead *ahead = &reader->ahead[frame - reader->first];
    Particles spare = *particles;
    *particles = ahead->particles;
    ahead->particles = spare;
    return outcome_raise(&ahead->outcome);
}

Status read_ahead_take(ReadAhead *reader, int frame, Particles *particles)
{
    return (reader->width > 0 ? read_together : read_alone)(reader, frame, particles);
}

void read_ahead_free(ReadAhead *reader)
{
    for (size_t k = 0; reader->ahead && k < reader->width; k++) {
        particles_free(&reader->ahead[k].particles);
    }
    free(reader->ahead);
}
