#include "texture/renewal.h"

#include <math.h>

#include "geometry/vec3.h"

/* So that the sum of two ages fits an int. */
static const double MOST_FRAMES = 0x1p29;

int renewal_frames(double seconds, double fps)
{
    return 2 * (int)round(fmin(fmax(seconds * fps, RENEWAL_LEAST_FRAMES), MOST_FRAMES) / 2);
}

Renewal renewal_at(int frame, int frames)
{
    int half = frames / 2, age = (frame % frames + frames) % frames;
    int from_renewal = age < half ? age : frames - 1 - age;
    return (Renewal){{age, (age + half) % frames},
                     1 - smoothstep((float)from_renewal / (float)(half - 1), 0, 1)};
}
