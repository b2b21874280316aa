#include "texture/renewal.h"

#include "geometry/vec3.h"

int renewal_frames(int period)
{
    return period + period % 2;
}

Renewal renewal_at(int frame, int period)
{
    int frames = renewal_frames(period);
    int half = frames / 2, age = (frame % frames + frames) % frames;
    int from_renewal = age < half ? age : frames - 1 - age;
    return (Renewal){{age, (age + half) % frames},
                     1 - smoothstep((float)from_renewal / (float)(half - 1), 0, 1)};
}
