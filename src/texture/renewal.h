/* When a texture's two sets of rest positions begin anew, and how much of each shows. It
 * goes by the frame's number alone. */
#pragma once

enum {
    REST_SETS = 2,
    /* With fewer frames, the blend would have none to pass through. */
    RENEWAL_LEAST_FRAMES = 6
};

typedef struct {
    int age[REST_SETS]; /* frames since the set was renewed: 0 at the frame when it is */
    /* The share of the second set. A set's share is exactly 0 both at the frame of its renewal and
     * at the one before, so that nothing jumps at a time between them either. */
    float blend;
} Renewal;

/* A set lasts for `period` frames, or one more if that is odd. */
int renewal_frames(int period);
Renewal renewal_at(int frame, int period);
