/* What `plan --ranks` says. */
#pragma once

#include "batch/open_shot.h"

typedef struct {
    int ranks;
    const char *timings_path; /* or NULL, to use the store's parts or else a sample of frames */
    bool json;                /* otherwise, lines of YAML comments */
} PredictRequest;

Status predict_report(const OpenShot *opened, const PredictRequest *request, Bytes *text);
