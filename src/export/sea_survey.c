#include "export/sea_survey.h"

#include "base/memory.h"
#include "ocean/outline.h"

enum {
    SURVEYED_FRAMES = 9
};

/* Cells. The rim lies clear of the creases at the walls, or of a block's rounded edges. */
static const double WALL_INSET = 1, BLOCK_INSET = 2;
/* Cells: the narrowest rim, and how far from the liquid a wall still counts as the tank's. */
static const double NARROWEST = 2, NEAR_WALL = 2;

static Status read_outline(const ShotFrames *source, int frame, Outline *outline)
{
    const Shot *shot = source->shot;
    PublishedFrame points = {0};
    Status status = shot_frames_read(source, SET_SURFACE, frame, &points);
    if (status == STATUS_OK) {
        *outline = outline_measure(&points, &shot->space, shot->input.up, shot->surface.spacing);
    }
    published_frame_free(&points);
    return status;
}

/* Leaves out the frames with no top. */
static Status read_outlines(const ShotFrames *source, Outline *outlines, size_t *count)
{
    FrameList frames = shot_frames_spread(source, SURVEYED_FRAMES);
    Status status = STATUS_OK;
    for (size_t k = 0; k < frames.count && status == STATUS_OK; k++) {
        status = read_outline(source, frames.items[k], &outlines[*count]);
        *count += status == STATUS_OK && outlines[*count].top_count > 0;
    }
    frame_list_free(&frames);
    return status;
}

/* By insertion, which keeps the order of equals. */
static void sort_by_level(Outline *outlines, size_t count)
{
    for (size_t k = 1; k < count; k++) {
        Outline held = outlines[k];
        size_t place = k;
        for (; place > 0 && outlines[place - 1].level > held.level; place--) {
            outlines[place] = outlines[place - 1];
        }
        outlines[place] = held;
    }
}

static bool is_along_axes(const Obstacle *box)
{
    return box->keys.count == 0 && box->rotate[0] == 0 && box->rotate[1] == 0 &&
           box->rotate[2] == 0;
}

static void narrow_to(Outline *tank, Flat low, Flat high)
{
    tank->low = (Flat){fmax(tank->low.x, low.x), fmax(tank->low.y, low.y)};
    tank->high = (Flat){fmin(tank->high.x, high.x), fmin(tank->high.y, high.y)};
}

/* Narrows `tank` to the walls that stand along the axes, and returns whether there are any. */
static bool find_walls(SeaSurvey *survey, Outline *tank)
{
    const Shot *shot = survey->source->shot;
    const int up = shot->input.up;
    bool has_walls = shot->domain.given;
    if (has_walls) {
        narrow_to(tank, upright_flat(up, shot->domain.min), upright_flat(up, shot->domain.max));
    }
    for (size_t k = 0; k < shot->obstacles.count; k++) {
        const Obstacle *box = &shot->obstacles.items[k];
        if (box->shape != SHAPE_BOX || !box->container) {
            continue;
        }
        Flat move = upright_flat(up, box->translate);
        Flat low = upright_flat(up, box->from), high = upright_flat(up, box->to);
        if (is_along_axes(box)) {
            has_walls = true;
            narrow_to(tank, (Flat){low.x + move.x, low.y + move.y},
                      (Flat){high.x + move.x, high.y + move.y});
        } else if (!survey->box) {
            survey->box = box;
        }
    }
    return has_walls;
}

/* A side with no wall has the domain's far away, and the liquid may end on a beach. */
static Outline all_that_is_wet(const Outline *outlines, size_t count, double margin)
{
    Outline all = {.low = {INFINITY, INFINITY}, .high = {-INFINITY, -INFINITY}};
    for (const Outline *own = outlines; own < outlines + count; own++) {
        all.low =
            (Flat){fmin(all.low.x, own->low.x - margin), fmin(all.low.y, own->low.y - margin)};
        all.high =
            (Flat){fmax(all.high.x, own->high.x + margin), fmax(all.high.y, own->high.y + margin)};
    }
    return all;
}

static void choose_rim(SeaSurvey *survey, const Outline *outlines, size_t count)
{
    const Shot *shot = survey->source->shot;
    size_t blocks = 0;
    for (size_t k = 0; k < count; k++) {
        blocks += outlines[k].has_free_side;
    }
    Outline tank = all_that_is_wet(outlines, count, NEAR_WALL * shot->space.cell_size);
    bool has_walls = find_walls(survey, &tank);
    survey->follows_liquid = 2 * blocks > count || (!has_walls && !survey->box);
    if (survey->follows_liquid) {
        survey->box = NULL;
        tank = outlines[count / 2];
    }
    survey->inset = (survey->follows_liquid ? BLOCK_INSET : WALL_INSET) * shot->space.cell_size;
    survey->rim = rim_grown(survey->box ? rim_of_box(survey->box, shot->input.frames.first,
                                                     shot->input.up, survey->level)
                                        : rim_of_corners(tank.low, tank.high),
                            -survey->inset);
}

static bool is_wide_enough(const SeaSurvey *survey, const Rim *rim)
{
    return 2 * fmin(rim->half.x, rim->half.y) >= NARROWEST * survey->source->shot->space.cell_size;
}

Status sea_survey_take(SeaSurvey *survey, const ShotFrames *source)
{
    Outline outlines[SURVEYED_FRAMES];
    size_t count = 0;
    TRY(read_outlines(source, outlines, &count));
    if (count == 0) {
        return status_usage("a sea needs liquid with a level top, and the shot has none; check "
                            "input.up");
    }
    sort_by_level(outlines, count);
    const Outline *usual = &outlines[count / 2];
    *survey = (SeaSurvey){source, usual->level, outlines[count - 1].level - outlines[0].level,
                          .top_points = (double)usual->top_count};
    for (size_t k = 0; k < count; k++) {
        /* A frame with under half of the usual is one of a tank that is being filled. */
        if (2 * outlines[k].top_count > usual->top_count) {
            survey->top_points = fmin(survey->top_points, (double)outlines[k].top_count);
        }
    }
    choose_rim(survey, outlines, count);
    if (!is_wide_enough(survey, &survey->rim)) {
        return status_usage("a sea needs a tank whose top is at least %g cells across",
                            NARROWEST + 2 * survey->inset / source->shot->space.cell_size);
    }
    return STATUS_OK;
}

static Status rim_of_liquid(const SeaSurvey *survey, int frame, Rim *rim)
{
    Outline outline;
    TRY(read_outline(survey->source, frame, &outline));
    *rim = rim_grown(rim_of_corners(outline.low, outline.high), -survey->inset);
    *rim = outline.top_count > 0 && is_wide_enough(survey, rim) ? *rim : survey->rim;
    return STATUS_OK;
}

Status sea_survey_rim(const SeaSurvey *survey, double time, Rim *rim)
{
    const Shot *shot = survey->source->shot;
    if (!survey->follows_liquid) {
        *rim = survey->box ? rim_grown(rim_of_box(survey->box, time, shot->input.up, survey->level),
                                       -survey->inset)
                           : survey->rim;
        return STATUS_OK;
    }
    const double share = time - floor(time);
    TRY(rim_of_liquid(survey, (int)floor(time), rim));
    if (share > 0) {
        Rim later;
        TRY(rim_of_liquid(survey, (int)ceil(time), &later));
        rim->centre = flat_between(rim->centre, later.centre, share);
        rim->half = flat_between(rim->half, later.half, share);
    }
    return STATUS_OK;
}
