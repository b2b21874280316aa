/* The items of a shot's `exports`: what each is made of, and how far it has come. */
#pragma once

#include "export/output.h"

/* Its frames, as its files number them. There may be none. Release the list. */
FrameList shot_export_frames(const ExportSettings *settings, const Shot *shot);
/* Whether it has a file for each frame, on the way at least; and one for them all. */
bool shot_export_has_frame_files(const ExportSettings *settings);
bool shot_export_has_whole_file(const ExportSettings *settings);
/* Whether the frames' files stay, once it is complete. */
bool shot_export_keeps_frame_files(const ExportSettings *settings);
/* Whether it waits for the whole shot. A picture's camera is set from that, and other frames than
 * its own go into one that is retimed, has a sea or shows wet marks. */
bool shot_export_needs_store(const ExportSettings *settings);

/* Refuses exports that the shot cannot give, and warns of those that have no frames. */
Status shot_exports_check(const Shot *shot);
/* Makes their folders, and sweeps what ended jobs left there. */
Status shot_exports_prepare(const Shot *shot);

/* Start it as {0}. It must stay in place while it is open. */
typedef struct {
    Timeline timeline;
    FrameList frames;
    Output output;
} ShotExport;

/* For one that has frames. `cache` may be NULL. After a failure it is closed. */
Status shot_export_open(ShotExport *export, const ExportSettings *settings,
                        const ShotFrames *source, const Sequence *cache);
void shot_export_close(ShotExport *export);

typedef struct {
    size_t total, files[FILE_STATES];
    char *cause; /* why they could not be judged, or NULL */
} ExportState;

/* Judges the files, against those frames of `source` that are finished. */
ExportState shot_export_state(const ExportSettings *settings, const ShotFrames *source,
                              const Sequence *cache, bool every_byte);
/* These take a state for each of the list. A line reads as "FILE: 12 of 48 files done, 1 damaged",
 * and the JSON is a list of objects. */
void export_states_print(const ExportState *states, const ExportList *exports, Bytes *text);
void export_states_print_json(const ExportState *states, const ExportList *exports, Bytes *json);
void export_states_free(ExportState *states, size_t count);

static inline bool export_state_is_complete(const ExportState *state)
{
    return state->files[FILE_CURRENT] == state->total;
}
