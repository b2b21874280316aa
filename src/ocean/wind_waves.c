#include "ocean/wind_waves.h"

#include <kiss_fft.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"

enum {
    SIDE = 256,      /* nodes of a tile */
    REACH = SIDE / 4 /* the most waves across one; a cubic spline then errs by about 1% */
};

/* Of the peak's wavenumber. Longer waves hold 0.04% of the energy. */
static const double LONGEST = 0.4;
/* An octave's middle wavelength, in spacings of the vertices: where it starts to show, and where it
 * is whole. Normals are blended across a triangle, so they can show more than its flat face. */
static const float IN_HEIGHT[2] = {2.5F, 5}, IN_SHADING[2] = {1.5F, 3.5F};
static const double GOLDEN = 0.6180339887498949;

typedef struct {
    int index[2]; /* waves across the tile, along each of its axes */
    double amplitude, frequency, phase;
} Mode;

typedef struct {
    Flat direction;    /* of the tile's first axis */
    double step;       /* between its nodes */
    double wavelength; /* the middle one */
    double frequency;  /* of that. Rates are divided by it, to be as large as heights. */
    Mode *modes;
    size_t mode_count;
} Octave;

struct WindWaves {
    Octave octaves[WIND_MOST_OCTAVES]; /* the longest first */
    int count;
    double highest;
};

struct WindFrame {
    const WindWaves *waves;
    double seconds;
    kiss_fft_cpx (*tiles)[SIDE][SIDE]; /* the splines' weights for the height and the rate */
};

static double middle_wavelength(const Spectrum *spectrum, int octave)
{
    return ldexp(2 * M_PI / (M_SQRT2 * LONGEST * spectrum_peak(spectrum)), -octave);
}

int wind_octaves(const Spectrum *spectrum, double finest)
{
    int count = 0;
    while (count <= WIND_MOST_OCTAVES &&
           middle_wavelength(spectrum, count) > IN_SHADING[0] * finest) {
        count++;
    }
    return count;
}

double wind_calm_spacing(const Spectrum *spectrum)
{
    return middle_wavelength(spectrum, 0) / IN_SHADING[0];
}

/* What a cubic B-spline leaves of a wave with so many periods across the tile. */
static double spline_response(int periods)
{
    double angle = M_PI * periods / SIDE;
    return periods == 0 ? 1 : pow(sin(angle) / angle, 4);
}

/* Amplitudes are the spectrum's own, and only phases are random, so every sea has its height. */
static Octave octave_make(const Spectrum *spectrum, int number)
{
    const double wavelength = middle_wavelength(spectrum, number);
    const double least = 2 * M_PI / (M_SQRT2 * wavelength), angle = 2 * M_PI * GOLDEN * number;
    const double periods = REACH * (1 - 0.2 * fmod(GOLDEN * number, 1)); /* of the shortest */
    const double unit = 2 * least / periods;
    Octave octave = {{cos(angle), sin(angle)},
                     2 * M_PI / (unit * SIDE),
                     wavelength,
                     spectrum_frequency(spectrum, 2 * M_PI / wavelength),
                     .modes = memory_alloc((2 * REACH + 1) * (2 * REACH + 1), sizeof(Mode))};
    uint64_t seed = random_hash((uint64_t)number + 1);
    for (int j = -REACH; j <= REACH; j++) {
        for (int i = -REACH; i <= REACH; i++) {
            double phase = 2 * M_PI * random_unit(&seed), share = sqrt(i * i + j * j) / periods;
            if (share < 0.5 || share >= 1) {
                continue;
            }
            Flat vector = flat_laid_along((Flat){i * unit, j * unit}, octave.direction);
            double amplitude = unit * sqrt(2 * spectrum_density(spectrum, vector));
            octave.modes[octave.mode_count++] =
                (Mode){{i, j},
                       amplitude / (spline_response(i) * spline_response(j)),
                       spectrum_frequency(spectrum, 2 * least * share),
                       phase};
        }
    }
    return octave;
}

WindWaves *wind_waves_make(const Spectrum *spectrum, int octaves)
{
    WindWaves *waves = memory_zeroed(1, sizeof *waves);
    waves->highest = spectrum_height(spectrum);
    for (; waves->count < octaves; waves->count++) {
        waves->octaves[waves->count] = octave_make(spectrum, waves->count);
    }
    return waves;
}

void wind_waves_free(WindWaves *waves)
{
    for (int k = 0; waves && k < waves->count; k++) {
        free(waves->octaves[k].modes);
    }
    free(waves);
}

static void add_to_node(kiss_fft_cpx (*tile)[SIDE], int i, int j, double real, double imaginary)
{
    kiss_fft_cpx *node = &tile[(j + SIDE) % SIDE][(i + SIDE) % SIDE];
    node->r += (float)real;
    node->i += (float)imaginary;
}

/* One complex transform gives two real fields. For a mode c = a exp(i (φ − ω t)), the height plus i
 * times the rate has c (1 + ω) / 2 at its wave vector, and c̄ (1 − ω) / 2 at the opposite one. */
static void lay_out_modes(const Octave *octave, double seconds, kiss_fft_cpx (*tile)[SIDE])
{
    for (const Mode *mode = octave->modes; mode < octave->modes + octave->mode_count; mode++) {
        double angle = mode->phase - mode->frequency * seconds;
        double real = 0.5 * mode->amplitude * cos(angle),
               imaginary = 0.5 * mode->amplitude * sin(angle);
        double ratio = mode->frequency / octave->frequency;
        add_to_node(tile, mode->index[0], mode->index[1], real * (1 + ratio),
                    imaginary * (1 + ratio));
        add_to_node(tile, -mode->index[0], -mode->index[1], real * (1 - ratio),
                    -imaginary * (1 - ratio));
    }
}

static void sum_octave(void *context, size_t number, size_t end)
{
    (void)end;
    const WindFrame *frame = context;
    kiss_fft_cpx(*tile)[SIDE] = frame->tiles[number];
    lay_out_modes(&frame->waves->octaves[number], frame->seconds, tile);
    size_t bytes = 0;
    kiss_fft_alloc(SIDE, 1, NULL, &bytes);
    kiss_fft_cfg plan = kiss_fft_alloc(SIDE, 1, memory_alloc(bytes, 1), &bytes);
    kiss_fft_cpx(*turned)[SIDE] = memory_alloc(SIDE, sizeof *turned);
    for (size_t column = 0; column < SIDE; column++) {
        kiss_fft_stride(plan, &tile[0][column], turned[column], SIDE);
    }
    for (size_t row = 0; row < SIDE; row++) {
        kiss_fft_stride(plan, &turned[0][row], tile[row], SIDE);
    }
    free(turned);
    free(plan);
}

WindFrame *wind_frame_make(const WindWaves *waves, double seconds)
{
    WindFrame *frame = memory_alloc(1, sizeof *frame);
    *frame = (WindFrame){waves, seconds, memory_zeroed((size_t)waves->count, sizeof *frame->tiles)};
    parallel_for((size_t)waves->count, 1, sum_octave, frame);
    return frame;
}

void wind_frame_free(WindFrame *frame)
{
    if (frame) {
        free(frame->tiles);
    }
    free(frame);
}

double wind_frame_highest(const WindFrame *frame)
{
    return frame->waves->highest;
}

/* A cubic B-spline along one axis of a tile. */
typedef struct {
    size_t first;
    Quad weights, slopes;
} Taps;

static Taps taps_at(double nodes)
{
    double whole = floor(nodes);
    float t = (float)(nodes - whole), s = 1 - t;
    return (Taps){(size_t)((int64_t)whole - 1),
                  (Quad){s * s * s, 4 + t * t * (3 * t - 6), 4 + s * s * (3 * s - 6), t * t * t} *
                      (1.0F / 6),
                  (Quad){-s * s, t * (3 * t - 4), s * (4 - 3 * s), t * t} * 0.5F};
}

/* The height, the rate, and the slopes along x and y. */
static Quad sample_octave(const WindFrame *frame, int number, Flat place)
{
    const Octave *octave = &frame->waves->octaves[number];
    Flat own = flat_seen_along(place, octave->direction);
    Taps along = taps_at(own.x / octave->step), across = taps_at(own.y / octave->step);
    Quad sum = {0};
    for (size_t j = 0; j < 4; j++) {
        const kiss_fft_cpx *row = frame->tiles[number][(across.first + j) % SIDE];
        float height = 0, rate = 0, slope = 0;
        for (size_t i = 0; i < 4; i++) {
            kiss_fft_cpx node = row[(along.first + i) % SIDE];
            height += node.r * along.weights[i];
            rate += node.i * along.weights[i];
            slope += node.r * along.slopes[i];
        }
        sum += (Quad){height, rate, slope, height} *
               (Quad){across.weights[j], across.weights[j], across.weights[j], across.slopes[j]};
    }
    Flat slope =
        flat_laid_along((Flat){sum[2] / octave->step, sum[3] / octave->step}, octave->direction);
    return (Quad){sum[0], sum[1] * (float)octave->frequency, (float)slope.x, (float)slope.y};
}

WindSample wind_frame_sample(const WindFrame *frame, Flat place, double spacing)
{
    Quad carried = {0}, shaded = {0};
    for (int number = 0; number < frame->waves->count; number++) {
        float length = (float)(frame->waves->octaves[number].wavelength / spacing);
        if (length <= IN_SHADING[0]) {
            break;
        }
        Quad own = sample_octave(frame, number, place);
        carried += own * smoothstep(length, IN_HEIGHT[0], IN_HEIGHT[1]);
        shaded += own * smoothstep(length, IN_SHADING[0], IN_SHADING[1]);
    }
    return (WindSample){carried[0], carried[1], {carried[2], carried[3]}, {shaded[2], shaded[3]}};
}
