#include "ocean/rim.h"

/* Of the shorter side. A narrower band shows as a line where a wake ends. */
static const double BAND = 0.25;
/* Of the band: the radius of its outer corners. */
static const double CORNER = 1.5;
/* For each band's width from the rim. It keeps the layers of a splash in a corner apart. */
static const double LEAST_SHARE = 0.02;

Rim rim_of_corners(Flat low, Flat high)
{
    return (Rim){
        flat_between(low, high, 0.5), {1, 0}, {(high.x - low.x) / 2, (high.y - low.y) / 2}};
}

Rim rim_of_box(const Obstacle *box, double frame, int up, double level)
{
    const Pose pose = obstacle_pose(box, frame);
    double middle[3], axes[3][3];
    int upright = 0;
    for (int k = 0; k < 3; k++) {
        middle[k] = box->pivot[k] + pose.translate[k];
        for (int own = 0; own < 3; own++) {
            middle[k] +=
                pose.rotation[k][own] * ((box->from[own] + box->to[own]) / 2 - box->pivot[own]);
            axes[own][k] = pose.rotation[k][own];
        }
    }
    for (int own = 1; own < 3; own++) {
        bool is_steeper =
            fabs(upright_height(up, axes[own])) > fabs(upright_height(up, axes[upright]));
        upright = is_steeper ? own : upright;
    }
    double rise = (level - upright_height(up, middle)) / upright_height(up, axes[upright]);
    for (int k = 0; k < 3; k++) {
        middle[k] += rise * axes[upright][k];
    }
    int first = (upright + 1) % 3, second = (upright + 2) % 3;
    Flat side = upright_flat(up, axes[first]);
    double length = hypot(side.x, side.y);
    return (Rim){
        upright_flat(up, middle),
        {side.x / length, side.y / length},
        {(box->to[first] - box->from[first]) / 2, (box->to[second] - box->from[second]) / 2}};
}

Rim rim_grown(Rim rim, double margin)
{
    rim.half = (Flat){rim.half.x + margin, rim.half.y + margin};
    return rim;
}

Flat rim_own(const Rim *rim, Flat place)
{
    return flat_seen_along((Flat){place.x - rim->centre.x, place.y - rim->centre.y},
                           rim->direction);
}

/* How far beyond each pair of sides. */
static Flat beyond_sides(const Rim *rim, Flat own)
{
    return (Flat){fabs(own.x) - rim->half.x, fabs(own.y) - rim->half.y};
}

bool rim_holds(const Rim *rim, Flat place)
{
    Flat beyond = beyond_sides(rim, rim_own(rim, place));
    return beyond.x < 0 && beyond.y < 0;
}

double rim_distance(const Rim *rim, Flat place)
{
    Flat beyond = beyond_sides(rim, rim_own(rim, place));
    double x = beyond.x > 0 ? beyond.x : 0, y = beyond.y > 0 ? beyond.y : 0;
    return sqrt(x * x + y * y);
}

static double side_crossing(double from, double to, double half)
{
    return fabs(to) < half ? 1 : (copysign(half, to) - from) / (to - from);
}

double rim_crossing(const Rim *rim, Flat inside, Flat outside)
{
    Flat from = rim_own(rim, inside), to = rim_own(rim, outside);
    return fmin(side_crossing(from.x, to.x, rim->half.x), side_crossing(from.y, to.y, rim->half.y));
}

double rim_turn(const Rim *rim, Flat place)
{
    Flat own = rim_own(rim, place), beyond = beyond_sides(rim, own);
    if (beyond.x > beyond.y) {
        double along = own.y / (rim->half.y + beyond.x);
        return (own.x > 0 ? 1 + along : 5 - along) / 8;
    }
    double along = own.x / (rim->half.x + beyond.y);
    return (own.y > 0 ? 3 - along : 7 + along) / 8;
}

/* From 0 at the rim to 1 at the band's inner edge. The corners are round. */
static double depth_in_band(const Rim *rim, Flat own, double band)
{
    double radius = CORNER * band;
    Flat beyond = beyond_sides(rim, own);
    double x = fmax(beyond.x + radius, 0), y = fmax(beyond.y + radius, 0);
    return (radius - sqrt(x * x + y * y)) / band;
}

/* The eye finds a straight line in a mirror's image, however slight the bend that makes it. So the
 * share rises sooner in some places than in others. */
static double share_at(const Rim *rim, Flat own, double band)
{
    Flat beyond = beyond_sides(rim, own);
    double within = -fmax(beyond.x, beyond.y) / band,
           depth = fmax(depth_in_band(rim, own, band), 0);
    if (!(within > 0) || depth >= 1) {
        return depth >= 1;
    }
    double x = own.x / band, y = own.y / band;
    double delay = 0.5 + 0.3 * sin(2.3 * x + 1.7 * y) + 0.2 * sin(3.7 * x - 4.1 * y + 1);
    double t = depth * (1 - delay * (1 - depth)), least = LEAST_SHARE * within;
    return least + (1 - least) * t * t * (3 - 2 * t);
}

Easing rim_easing(const Rim *rim, Flat place)
{
    const Flat own = rim_own(rim, place);
    const double band = 2 * BAND * fmin(rim->half.x, rim->half.y), step = 1e-5 * band;
    double share = share_at(rim, own, band);
    if (share == 0 || share == 1) {
        return (Easing){(float)share, {0, 0}};
    }
    Flat slope = {(share_at(rim, (Flat){own.x + step, own.y}, band) - share) / step,
                  (share_at(rim, (Flat){own.x, own.y + step}, band) - share) / step};
    slope = flat_laid_along(slope, rim->direction);
    return (Easing){(float)share, {(float)slope.x, (float)slope.y}};
}
