#include "surface/shell.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "geometry/ghosts.h"
#include "geometry/spatial_order.h"
#include "surface/band_kernels.h"

enum {
    GRAIN = 4096
};

static const float sort_grid = 0.5F, tile_extent = 2;

typedef struct {
    Shell *shell;
    const Particles *frame;
    const ShellSettings *settings;
    size_t count;
    atomic_size_t alone;
} Job;

void shell_init(Shell *shell)
{
    *shell = (Shell){.particles.width = PARTICLE_COLUMNS, .faces.width = Z + 1};
}

void shell_free(Shell *shell)
{
    cloud_free(&shell->particles);
    cloud_free(&shell->faces);
    occupancy_free(&shell->grid);
    air_free(&shell->air);
    skin_free(&shell->skin);
    radix_sort_free(&shell->sort);
    neighbours_free(&shell->scratch);
}

static int compare_particles(const void *left, const void *right, void *context)
{
    const Job *job = context;
    const Cloud *cloud = &job->shell->particles;
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    for (int axis = X; axis <= Z; axis++) {
        if (cloud->column[axis][a] != cloud->column[axis][b]) {
            return cloud->column[axis][a] < cloud->column[axis][b] ? -1 : 1;
        }
    }
    const uint64_t *ids = job->frame->id;
    if (job->frame->has_id && ids[cloud->tag[a]] != ids[cloud->tag[b]]) {
        return ids[cloud->tag[a]] < ids[cloud->tag[b]] ? -1 : 1;
    }
    return a < b ? -1 : 1;
}

static void sort_tie(Job *job, uint32_t *order, size_t count)
{
    if (count > 16) {
        qsort_r(order, count, sizeof *order, compare_particles, job);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint32_t item = order[i];
        size_t to = i;
        for (; to > 0 && compare_particles(&item, &order[to - 1], job) < 0; to--) {
            order[to] = order[to - 1];
        }
        order[to] = item;
    }
}

/* Particles with one key would otherwise stay in the order of their rows. */
static void break_ties(void *context, size_t begin, size_t end)
{
    Job *job = context;
    const uint64_t *keys = job->shell->sort.keys;
    while (begin > 0 && begin < end && keys[begin] == keys[begin - 1]) {
        begin++;
    }
    while (begin < end) {
        size_t past = begin + 1;
        while (past < job->count && keys[past] == keys[begin]) {
            past++;
        }
        sort_tie(job, job->shell->sort.order + begin, past - begin);
        begin = past;
    }
}

static void take_ids_and_moves(void *context, size_t begin, size_t end)
{
    Job *job = context;
    const Particles *frame = job->frame;
    Cloud *cloud = &job->shell->particles;
    float *weight = cloud->column[PARTICLE_WEIGHT];
    for (size_t i = begin; i < end; i++) {
        size_t row = cloud->tag[i];
        if (job->settings->drop_strays && weight[i] == 1) {
            weight[i] = 0;
            job->alone++;
        }
        Vec3 move = {0, 0, 0};
        bool is_known = false;
        if (frame->has_velocity) {
            Vec3 stored = vec3_scale((Vec3){frame->vx[row], frame->vy[row], frame->vz[row]},
                                     (float)job->settings->velocity_to_move);
            is_known = vec3_length(stored) < MOST_CELLS;
            move = is_known ? stored : move;
        }
        columns_set(cloud->column + PARTICLE_ARRIVAL, i, move);
        cloud->column[PARTICLE_ARRIVAL + 3][i] = is_known ? weight[i] : 0;
        if (job->settings->identity == IDENTITY_ID) {
            cloud->tag[i] = frame->id[row];
        }
    }
}

void shell_select(Shell *shell, const Particles *frame, const ShellSettings *settings,
                  const Solids *solids, const Marks *pockets)
{
    const Domain *domain = &settings->domain;
    Box tank = {space_to_cells(&settings->space, domain->min[0], domain->min[1], domain->min[2]),
                space_to_cells(&settings->space, domain->max[0], domain->max[1], domain->max[2])};
    /* Only under a hollow liquid does it matter that air could pass through an obstacle. */
    bool seal_obstacles = settings->hollow && settings->has_obstacles;
    occupancy_build(&shell->grid, frame, &settings->space, settings->up, seal_obstacles);
    AirRules rules = {.tank = domain->given ? &tank : NULL,
                      .solids = seal_obstacles ? solids : NULL,
                      .pockets = pockets,
                      .is_hollow = settings->hollow};
    air_find(&shell->air, &shell->grid, &rules);
    skin_select(&shell->skin, &shell->air, frame, &settings->space, &shell->particles);
    skin_faces(&shell->skin, &shell->air, &shell->faces);
}

void shell_build(Shell *shell, const Particles *frame, const ShellSettings *settings,
                 const Solids *solids, const Marks *pockets)
{
    Cloud *cloud = &shell->particles;
    shell_select(shell, frame, settings, solids, pockets);

    cloud_sort(&shell->faces, &shell->sort, Z + 1, 1, 4);

    Job job = {.shell = shell, .frame = frame, .settings = settings};
    job.count = spatial_order(&shell->sort, cloud->column, cloud->count, sort_grid, 2);
    if (settings->identity != IDENTITY_ROW) {
        parallel_for(job.count, GRAIN, break_ties, &job);
    }
    cloud_reorder(cloud, shell->sort.order, job.count, Z + 1);

    cloud_index(cloud, tile_extent, solids, BAND_WEIGHT_REACH);
    neighbours_sweep(&shell->scratch, cloud, cloud, BAND_WEIGHT_REACH,
                     KERNELS_PICK(band_kernels)->weigh, NULL);
    parallel_for(job.count, GRAIN, take_ids_and_moves, &job);
    ghosts_copy_value(cloud, PARTICLE_WEIGHT);
    shell->strays = shell->grid.strays + job.alone;
}

void shell_index_restored(Shell *shell)
{
    cloud_index(&shell->particles, tile_extent, NULL, 0);
}
