#include "wet/drying.h"

#include "base/memory.h"
#include "wet/levels.h"

/* Frames: how long fast liquid takes to come to a place, or to leave it. */
static const float EASE = 0.125F;
/* A level that changes by more cells than the first is not to be interpolated, if a pass that
 * touches more fully than the second tells when the liquid came or left. */
static const float LEAP = 1, SURE_TOUCH = 0.8F;

void wet_contact_free(WetContact *contact)
{
    free(contact->levels);
    free(contact->before.items);
    free(contact->after.items);
    *contact = (WetContact){0};
}

/* The touch at one vertex between two frames. It goes from `from` to `to` between the times `begin`
 * and `end`, and is at least `peak` between `first` and `last`. */
typedef struct {
    float from, to, begin, end;
    float peak, first, last;
} Course;

/* Takes the vertices in rising order. */
typedef struct {
    const WetContact *from, *to;
    size_t next[2];
} CourseWalk;

static void merge_pass(const PassList *list, size_t *next, Pass *pass)
{
    if (*next < list->count && list->items[*next].vertex == pass->vertex) {
        Pass own = list->items[(*next)++];
        pass->first = own.first > pass->first ? own.first : pass->first;
        pass->last = own.last > pass->last ? own.last : pass->last;
    }
}

static Course course_of(CourseWalk *walk, uint32_t vertex)
{
    Pass pass = {.vertex = vertex};
    merge_pass(&walk->from->after, &walk->next[0], &pass);
    merge_pass(&walk->to->before, &walk->next[1], &pass);
    float from = walk->from->levels[vertex], to = walk->to->levels[vertex];
    Course course = {level_touch(from),
                     level_touch(to),
                     0,
                     1,
                     pass_touch(pass.last),
                     .first = float_max(pass_time(pass.first), EASE)};
    course.last = float_max(pass_time(pass.last), course.first);
    if (course.from == course.to) {
        return course;
    }
    if (fabsf(to - from) > LEAP && course.peak > SURE_TOUCH) {
        course.begin = to < from ? course.first - EASE : float_min(course.last, 1 - EASE);
        course.end = course.begin + EASE;
    } else {
        course.begin = (float_clamp(from, LEVEL_WET, LEVEL_DRY) - from) / (to - from);
        course.end = (float_clamp(to, LEVEL_WET, LEVEL_DRY) - from) / (to - from);
    }
    return course;
}

static float ramp(float time, float begin, float end)
{
    return time >= end ? 1 : float_max(time - begin, 0) / float_max(end - begin, 1e-9F);
}

/* It may be negative. */
static float left_of(float touch, float age, float drying_time)
{
    return touch - ramp(age, 0, drying_time);
}

MarkList drying_list_marks(const WetContact *from, const WetContact *to, size_t count)
{
    MarkList marks = {0};
    size_t capacity = 0;
    CourseWalk walk = {.from = from, .to = to};
    for (uint32_t i = 0; i < count; i++) {
        Course course = course_of(&walk, i);
        RESERVE(marks.items, capacity, marks.count + 2);
        if (course.from > course.to) {
            marks.items[marks.count++] = (Mark){i, course.from, course.begin};
        }
        if (course.peak > course.to) {
            marks.items[marks.count++] = (Mark){i, course.peak, course.last};
        }
    }
    marks.items = memory_resize(marks.items, marks.count, sizeof *marks.items);
    return marks;
}

static float wet_during(Course course, float time, float drying_time)
{
    float share = ramp(time, course.begin, course.end);
    float wet = share < 1 ? course.from + (course.to - course.from) * share : course.to;
    if (course.from > course.to) {
        wet = float_max(wet, left_of(course.from, time - course.begin, drying_time));
    }
    float passing = course.peak * ramp(time, course.first - EASE, course.first);
    return float_max(wet, left_of(passing, time - course.last, drying_time));
}

void drying_begin(const WetContact *from, const WetContact *to, size_t count, float share,
                  float drying_time, float *wet)
{
    CourseWalk walk = {.from = from, .to = to};
    for (uint32_t i = 0; i < count; i++) {
        wet[i] = share > 0 ? wet_during(course_of(&walk, i), share, drying_time)
                           : level_touch(from->levels[i]);
    }
}

void drying_add_marks(const MarkList *marks, float age, float drying_time, float *wet)
{
    for (size_t k = 0; k < marks->count; k++) {
        Mark mark = marks->items[k];
        wet[mark.vertex] =
            float_max(wet[mark.vertex], left_of(mark.touch, age - mark.time, drying_time));
    }
}
