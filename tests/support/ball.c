#include "support/ball.h"

enum {
    SIDE = 8
};

CatspawStatus ball_feed(Catspaw *catspaw, int frame)
{
    float position[SIDE * SIDE * SIDE][3];
    uint64_t id[SIDE * SIDE * SIDE];
    size_t count = 0;
    for (int i = 0; i < SIDE * SIDE * SIDE; i++) {
        int lattice[3] = {i % SIDE, i / SIDE % SIDE, i / SIDE / SIDE};
        float squared = 0;
        for (int axis = 0; axis < 3; axis++) {
            position[count][axis] = 0.5F * (float)lattice[axis] - 1.75F;
            squared += position[count][axis] * position[count][axis];
        }
        position[count][0] += 0.05F * (float)frame * position[count][1];
        id[count] = (uint64_t)i;
        count += squared < 4;
    }
    return catspaw_feed(catspaw, frame, count, position[0], NULL, id);
}
