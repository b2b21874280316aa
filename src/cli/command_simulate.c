#include "base/log.h"
#include "base/timer.h"
#include "cli/command.h"
#include "runtime/progress.h"
#include "simulate/particle_writer.h"

static Status write_frames(const Scene *scene, Solver *solver)
{
    Bytes buffer = {0};
    Progress progress;
    progress_start(&progress, "simulating", scene->frames);
    Status status = STATUS_OK;
    for (int frame = SCENE_FIRST_FRAME; frame <= scene->frames && status == STATUS_OK; frame++) {
        if (frame > SCENE_FIRST_FRAME) {
            status = solver_advance(solver);
        }
        if (status == STATUS_OK) {
            status = particle_writer_write(scene, solver, frame, &buffer);
        }
        if (status != STATUS_OK) {
            status_add_context("frame %d", frame);
        }
        progress_show(&progress, frame);
    }
    progress_end(&progress);
    bytes_free(&buffer);
    return status;
}

static Status simulate(const Scene *scene, Solver *solver)
{
    double start = timer_now();
    TRY(particle_writer_prepare(scene));
    log_info("simulating %d frames with cells of %g, from %zu particles", scene->frames,
             scene_cell_size(scene), solver_particles(solver)->count);
    TRY(write_frames(scene, solver));
    log_info("wrote %s: %zu substeps in %.1f s, ending with %zu particles", scene->output.particles,
             solver_substeps(solver), timer_now() - start, solver_particles(solver)->count);
    if (solver_particles(solver)->count == 0) {
        log_warning("no liquid is left; its shapes must lie in the domain, clear of the solids, "
                    "and be a cell or more across");
    }
    return STATUS_OK;
}

static Status run(const Arguments *arguments)
{
    size_t count = 0;
    const char *const *overrides = arguments_values(arguments, "set", &count);
    Scene scene;
    Solver *solver = NULL;
    Status status = scene_load(&scene, arguments_operand(arguments, 0), overrides, count);
    if (status == STATUS_OK) {
        status = solver_open(&solver, &scene);
    }
    if (status == STATUS_OK) {
        status = simulate(&scene, solver);
    }
    solver_free(solver);
    scene_free(&scene);
    return status;
}

const Command command_simulate = {
    .name = "simulate",
    .order = 900,
    .operands = "SCENE.yaml",
    .operand_count = 1,
    .summary = "Runs a coarse FLIP or SPH simulation, and writes it as a cache.",
    .details = "Writes one PLY file a frame, with ids and velocities, and replaces the frames of "
               "an earlier simulation. It runs on one rank, with OpenMP threads.\n\n"
               "    catspaw simulate configs/scenes/dam_break.yaml --set resolution=32 --set "
               "frames=60",
    .takes_shot = true,
    .run = run,
};
