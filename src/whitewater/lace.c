#include "whitewater/lace.h"

#include "base/random.h"

/* Cells: the width of the pattern's cells, and the longest way. */
static const float width = 3, longest = 1.6F;
/* In times 1 / pace: from one finding of the ways to the next. */
static const double period = 5;
/* The share of the way that a particle may fall short by, which gives the walls their thickness. */
static const float slack = 0.6F;

Lace lace_at(const WhiteScene *scene)
{
    double step = (double)scene->dt * scene->pace / period;
    double now = scene->frame * step, before = (scene->frame - 1) * step, began = floor(now);
    int up = scene->gravity.x != 0 ? 0 : scene->gravity.y != 0 ? 1 : 2;
    return (Lace){.is_due = before < began,
                  .share = smoothstep((float)(now - began), 0, 1) -
                           smoothstep((float)(before - began), 0, 1),
                  .level = {(up + 1) % 3, (up + 2) % 3},
                  .seed = random_hash((uint64_t)scene->settings->seed)};
}

Vec3 lace_way(const Lace *lace, const WhitePoint *point)
{
    float way[3] = {0};
    const float position[3] = {point->position.x, point->position.y, point->position.z};
    float u = position[lace->level[0]] / width, v = position[lace->level[1]] / width;
    Vec3 nearest = {0}, second = {0};
    float least = INFINITY, next = INFINITY;
    for (int k = 0; k < 9; k++) {
        int x = bin_cell(u) + k % 3 - 1, y = bin_cell(v) + k / 3 - 1;
        uint64_t bits = random_hash(lace->seed + bin_key(0, x, y));
        Vec3 to_seed = {(float)(x - CELL_BIAS) - u + (float)(bits & 0xffff) / 0x10000,
                        (float)(y - CELL_BIAS) - v + (float)(bits >> 16 & 0xffff) / 0x10000, 0};
        float square = vec3_dot(to_seed, to_seed);
        second = square < least ? nearest : square < next ? to_seed : second;
        next = float_min(next, float_max(square, least));
        nearest = square < least ? to_seed : nearest;
        least = float_min(least, square);
    }
    Vec3 across = vec3_sub(second, nearest);
    uint64_t state = ~point->id;
    float length = vec3_length(across) + 1e-6F, missed = random_unit(&state);
    float scale = float_min(0.5F * width * (next - least) / length, longest) *
                  (1 - slack * missed * missed) / length;
    way[lace->level[0]] = across.x * scale;
    way[lace->level[1]] = across.y * scale;
    return (Vec3){way[0], way[1], way[2]};
}
