#include "liquid/surface_mask.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    WORD_GRAIN = 256,
    ROW_GRAIN = 8192,
    MARGIN = 16 /* a word's 32 cells sit in the middle of 64 bits */
};

typedef struct {
    SurfaceMask *mask;
    const Air *air;
    const Particles *particles;
    const Space *space;
    Cloud *cloud; /* NULL while counting */
} Job;

static Cell window_of(const Air *air, size_t word)
{
    Cell cell = occupancy_cell_of_key(air->words.keys[word]);
    cell.v -= MARGIN;
    return cell;
}

static uint64_t sweep_along_u(const Air *air, Cell window)
{
    uint64_t bits = 0;
    for (int u = window.u - SURFACE_MASK_CELLS; u <= window.u + SURFACE_MASK_CELLS; u++) {
        bits |= air_bits(air, (Cell){u, window.w, window.v});
    }
    return bits;
}

static void sweep_words(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (size_t word = begin; word < end; word++) {
        job->mask->swept[air_word_slot(job->air, word)] =
            sweep_along_u(job->air, window_of(job->air, word));
    }
}

static void finish_words(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Occupancy *grid = job->air->grid;
    for (size_t word = begin; word < end; word++) {
        Cell window = window_of(job->air, word);
        uint64_t bits = 0;
        for (int w = window.w - SURFACE_MASK_CELLS; w <= window.w + SURFACE_MASK_CELLS; w++) {
            const Word *other = occupancy_find(grid, (Cell){window.u, w, window.v + MARGIN});
            bits |= other ? job->mask->swept[other - grid->words]
                          : sweep_along_u(job->air, (Cell){window.u, w, window.v});
        }
        for (int step = 0; step < SURFACE_MASK_CELLS; step++) {
            bits |= bits << 1 | bits >> 1;
        }
        job->mask->near_air[air_word_slot(job->air, word)] = (uint32_t)(bits >> MARGIN);
    }
}

static void select_rows(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const uint32_t *cells = job->air->grid->cell_of_row, *near_air = job->mask->near_air;
    uint32_t rows[ROW_GRAIN], count = 0;
    for (size_t row = begin; row < end; row++) {
        uint32_t cell = cells[row];
        rows[count] = (uint32_t)row;
        if (cell != OCCUPANCY_STRAY && (near_air[cell / WORD_CELLS] >> cell % WORD_CELLS & 1)) {
            count++;
        }
    }
    uint32_t *run = &job->mask->run_counts[begin / ROW_GRAIN];
    if (!job->cloud) {
        *run = count;
        return;
    }
    const Particles particles = *job->particles;
    const Space space = *job->space;
    for (size_t k = 0, to = *run; k < count; k++, to++) {
        uint32_t row = rows[k];
        columns_set(job->cloud->column, to,
                    space_to_cells(&space, particles.x[row], particles.y[row], particles.z[row]));
        job->cloud->tag[to] = row;
    }
}

/* Runs `body` to count each run's items, and again to write them into the cloud. */
static void count_then_fill(Job *job, size_t count, size_t grain, ParallelBody *body, Cloud *cloud)
{
    SurfaceMask *mask = job->mask;
    size_t runs = parallel_runs(count, grain);
    RESERVE(mask->run_counts, mask->run_capacity, runs);
    parallel_for(count, grain, body, job);
    cloud_resize(cloud, parallel_counts_to_starts(mask->run_counts, runs));
    job->cloud = cloud;
    parallel_for(count, grain, body, job);
}

void surface_mask_select(SurfaceMask *mask, const Air *air, const Particles *particles,
                         const Space *space, Cloud *cloud)
{
    RESERVE(mask->near_air, mask->near_capacity, air->grid->slots);
    RESERVE(mask->swept, mask->swept_capacity, air->grid->slots);
    Job job = {mask, air, particles, space, NULL};
    parallel_for(air->words.count, WORD_GRAIN, sweep_words, &job);
    parallel_for(air->words.count, WORD_GRAIN, finish_words, &job);
    count_then_fill(&job, particles->count, ROW_GRAIN, select_rows, cloud);
}

static void list_faces(void *context, size_t begin, size_t end)
{
    static const Cell sides[6] = {{-1, 0, 0}, {1, 0, 0},  {0, -1, 0},
                                  {0, 1, 0},  {0, 0, -1}, {0, 0, 1}};
    const Job *job = context;
    const Air *air = job->air;
    uint32_t *run = &job->mask->run_counts[begin / WORD_GRAIN], next = job->cloud ? *run : 0;
    for (size_t word = begin; word < end; word++) {
        Cell base = occupancy_cell_of_key(air->words.keys[word]);
        for (int side = 0; side < 6; side++) {
            Cell step = sides[side];
            Cell beside = {base.u + step.u, base.w + step.w, base.v + step.v};
            if (!job->cloud) {
                job->mask->faces[word][side] = air->cells[word] & (uint32_t)air_bits(air, beside);
            }
            for (uint32_t faces = job->mask->faces[word][side]; faces != 0; next++) {
                int v = base.v + __builtin_ctz(faces);
                faces &= faces - 1;
                if (job->cloud) {
                    Vec3 centre = occupancy_position(
                        air->grid, (float)(2 * base.u + 1 + step.u) / 2,
                        (float)(2 * base.w + 1 + step.w) / 2, (float)(2 * v + 1 + step.v) / 2);
                    columns_set(job->cloud->column, next, centre);
                    job->cloud->tag[next] = 0;
                }
            }
        }
    }
    *run = next;
}

void surface_mask_faces(SurfaceMask *mask, const Air *air, Cloud *cloud)
{
    RESERVE(mask->faces, mask->face_capacity, air->words.count);
    Job job = {.mask = mask, .air = air};
    count_then_fill(&job, air->words.count, WORD_GRAIN, list_faces, cloud);
}

void surface_mask_free(SurfaceMask *mask)
{
    free(mask->near_air);
    free(mask->swept);
    free(mask->faces);
    free(mask->run_counts);
    *mask = (SurfaceMask){0};
}
