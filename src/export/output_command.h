/* What the commands `export` and `preview` share: they spread an output over the ranks. */
#pragma once

#include "export/output.h"

typedef struct {
    const char *store;
    ExportSettings settings;
    bool force;   /* keep no file */
    bool is_part; /* make the frames, and leave the file that stands for them all */
} OutputRequest;

/* A kind of output. */
typedef struct {
    /* Refuses what can be refused without the shot. */
    Status (*check)(const ExportSettings *settings);
    /* For one that output_init has begun. `cache` is the shot's own, or NULL if that is not open.
     */
    Status (*open)(Output *output, const Sequence *cache);
} OutputKind;

/* Collective. */
Status output_command_run(const OutputRequest *request, const OutputKind *kind);
