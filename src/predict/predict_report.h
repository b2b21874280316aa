/* What `plan --ranks` says. */
#pragma once

#include "batch/open_shot.h"

typedef struct {
    int ranks;
    int threads;              /* 0 for those that were timed, which the suggestion then keeps */
    int node_cores;           /* the most threads to suggest */
    double bandwidth;         /* bytes a second, or 0 */
    const char *timings_path; /* or NULL, to use the store's parts or else a sample of frames */
    bool json;                /* otherwise, lines of YAML comments */
} PredictRequest;

Status predict_report(const OpenShot *opened, const PredictRequest *request, Bytes *text);
