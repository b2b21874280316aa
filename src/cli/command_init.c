#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cli/command.h"
#include "estimate/resolve.h"
#include "files/pattern.h"
#include "shot/reference.h"

#define USUAL_STORE "out/shot.h5"

/* The shot of a cache and the --set options. */
static Status load_shot(const Arguments *arguments, const char *pattern, Shot *shot)
{
    size_t count = 0;
    const char *const *given = arguments_values(arguments, "set", &count);
    const char **overrides = memory_alloc(count + 2, sizeof *overrides);
    char *particles = memory_format("input.particles=%s%s", *pattern == '/' ? "" : "./", pattern);
    overrides[0] = particles;
    overrides[1] = "output.store=/" USUAL_STORE;
    for (size_t i = 0; i < count; i++) {
        overrides[i + 2] = given[i];
    }
    Status status = shot_load(shot, NULL, overrides, count + 2);
    free(particles);
    free(overrides);
    if (status == STATUS_OK && strcmp(shot->output.store, "/" USUAL_STORE) == 0) {
        /* It goes beside the shot file, wherever that is saved. */
        free(shot->output.store);
        shot->output.store = memory_copy_text(USUAL_STORE);
    }
    return status;
}

static Status print_starter(Shot *shot)
{
    Sequence *cache = NULL;
    TRY(sequence_open(&cache, shot->input.particles));
    Bytes assumed = {0};
    bytes_extend(&assumed, 0);
    Status status = shot_resolve(shot, cache, &assumed);
    if (status == STATUS_OK) {
        Bytes yaml = {0};
        reference_starter(shot, assumed.data, &yaml);
        fputs(yaml.data, stdout);
        bytes_free(&yaml);
    }
    bytes_free(&assumed);
    sequence_free(cache);
    return status;
}

static Status run(const Arguments *arguments)
{
    char *pattern = NULL;
    TRY(pattern_suggest(arguments_operand(arguments, 0), &pattern));
    Shot shot;
    Status status = load_shot(arguments, pattern, &shot);
    if (status == STATUS_OK) {
        status = print_starter(&shot);
    }
    shot_free(&shot);
    free(pattern);
    return status;
}

const Command command_init = {
    .name = "init",
    .order = 0,
    .operands = "PATTERN",
    .operand_count = 1,
    .summary = "Prints a shot file that suits a cache.",
    .details = "PATTERN has a run of # for the frame number. One frame's file, a folder of frames, "
               "a Blender cache folder or an H5Part file will also do. The shot file says what was "
               "estimated and why, and lists every other setting with its default.\n\n"
               "    catspaw init 'cache/pp_####.uni' > shot.yaml",
    .options =
        (const Option[]){
            {"set", "KEY=VALUE", "give a setting, which is then not estimated; may repeat"}, {0}},
    .run = run,
};
