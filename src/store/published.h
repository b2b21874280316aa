/* Reads a published store. Safe on several threads at once. */
#pragma once

#include "shot/shot.h"
#include "store/input_hashes.h"

/* One frame, in world units. Start it as {0}; reading into it again reuses its memory. */
typedef struct {
    size_t count, capacity;
    Vec3 *position; /* wave included */
    Vec3 *normal;   /* of the smooth surface */
    Vec3 *velocity;
    float *height;
    float *curvature; /* cells */
    uint64_t *id;
} PublishedFrame;

typedef struct Published Published;

Status published_open(Published **store, const char *path);
void published_free(Published *store);

/* The resolved shot that made it. */
const Shot *published_shot(const Published *store);
/* The index of the chunk that holds a frame. */
int published_chunk_of(const Published *store, int frame);
/* A hash of a frame's contents, known without reading them. */
uint64_t published_checksum(const Published *store, int frame);

/* Each has an item for every frame of the shot. */
const uint64_t *published_counts(const Published *store);
const InputHash *published_inputs(const Published *store);
/* A hash of the parts and the settings that it was published from. */
uint64_t published_key(const Published *store);

/* Fails if the frame does not match its checksum. */
Status published_read(const Published *store, int frame, PublishedFrame *points);
void published_frame_free(PublishedFrame *points);
