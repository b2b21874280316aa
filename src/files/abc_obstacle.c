#include "files/abc_obstacle.h"

#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "base/memory.h"
#include "base/random.h"
#include "files/abc_objects.h"
#include "files/abc_scene_cache.h"
#include "files/pattern.h"
#include "files/remembered.h"

enum {
    UP_Y = 2,
    UP_Z = 3,
};

/* An archive as one obstacle of one shot uses it. */
typedef struct {
    const MeshPart *asked;
    const AbcScene *scene;
    double fps;
    Affine turn;
} Use;

static bool is_whole(double number)
{
    return number > 0.5 && fabs(number - round(number)) < 1e-4 * number;
}

static bool is_multiple(double a, double b)
{
    return is_whole(a / b) || is_whole(b / a);
}

/* Frames are matched by number, so this is the rate of the scene that the archive came from. If it
 * does not say, samples may be a frame apart, or several, or a fraction of one. */
static double rate_of(const AbcScene *scene, const MeshPart *asked)
{
    double given = asked->obstacle->fps > 0 ? asked->obstacle->fps : scene->archive->fps;
    const AbcSampling *sampling = scene->times.sampling;
    if (given > 0 || !sampling) {
        return given > 0 ? given : 1;
    }
    double sampled = abc_sampling_rate(sampling), shot = asked->world.fps;
    if (shot > 0 && (sampling->cycle == 0 || (sampled > 0 && is_multiple(sampled, shot)))) {
        return shot;
    }
    return sampled > 0 ? sampled : 1;
}

static bool is_sequence(const MeshPart *asked)
{
    return pattern_width(asked->obstacle->file) > 0;
}

static Status use_open(Use *use, const MeshPart *asked, const char *path)
{
    *use = (Use){.asked = asked};
    TRY(abc_scene_take(path, asked->obstacle->object, !is_sequence(asked), &use->scene));
    use->fps = rate_of(use->scene, asked);
    Affine there = affine_to_y_up(asked->obstacle->up), back = affine_to_y_up(asked->world.up);
    affine_invert(&back, &back);
    use->turn = affine_after(&back, &there);
    return STATUS_OK;
}

static double time_of(const Use *use, double frame)
{
    return (frame - use->asked->obstacle->frame_offset) / use->fps;
}

/* The inside of several solids is not the inside of them all, so such a shape must be one solid. */
static const AbcPart *parts_of(const Use *use, size_t *count)
{
    const AbcScene *scene = use->scene;
    bool is_one = use->asked->obstacle->container || use->asked->world.are_regions;
    bool is_joined = is_sequence(use->asked) || (is_one && scene->part_count > 1);
    *count = is_joined ? 1 : scene->part_count;
    return is_joined ? &scene->all : scene->parts;
}

static Status find_part(const Use *use, const AbcPart **part)
{
    size_t count = 0, number = use->asked->number;
    const AbcPart *parts = parts_of(use, &count);
    if (number >= count || parts[number].change != use->asked->change) {
        return status_fail("the archive changed while it was in use; run the command again");
    }
    *part = &parts[number];
    return STATUS_OK;
}

Status abc_obstacle_list(const MeshPart *whole, const char *path, MeshPart **parts, size_t *count)
{
    Use use;
    TRY(use_open(&use, whole, path));
    const AbcPart *found = parts_of(&use, count);
    *parts = memory_alloc(*count, sizeof **parts);
    for (size_t i = 0; i < *count; i++) {
        (*parts)[i] = (MeshPart){whole->obstacle, whole->world, i, found[i].change};
    }
    abc_scene_release(use.scene);
    return STATUS_OK;
}

Status abc_obstacle_read(const MeshPart *part, const char *path, int frame, bool wants_uvs,
                         TriangleMesh *mesh)
{
    Use use;
    const AbcPart *found = NULL;
    TRY(use_open(&use, part, path));
    Status status = find_part(&use, &found);
    if (status == STATUS_OK) {
        status = abc_part_read(use.scene, found, time_of(&use, frame), &use.turn, wants_uvs, mesh);
    }
    abc_scene_release(use.scene);
    return status;
}

static Status motion_at(const Use *use, const AbcPart *part, double frame, Affine *motion,
                        bool *is_hidden)
{
    Affine own, back;
    TRY(abc_part_move(use->scene, part, time_of(use, frame), &own, is_hidden));
    affine_invert(&use->turn, &back);
    own = affine_after(&own, &back);
    *motion = affine_after(&use->turn, &own);
    return STATUS_OK;
}

/* The rate is that of the step ahead, as with keyframes. It is taken far enough ahead that a time
 * rounded to single precision is on the right side of a sample. */
static Status find_motion(const Use *use, double frame, MeshMotion *motion)
{
    const double step = 0x1p-9;
    const AbcPart *part = NULL;
    Affine early, late;
    bool unused = false;
    TRY(find_part(use, &part));
    TRY(motion_at(use, part, frame, &motion->now, &motion->is_hidden));
    TRY(motion_at(use, part, frame - 1, &motion->before, &unused));
    TRY(motion_at(use, part, frame + step, &early, &unused));
    TRY(motion_at(use, part, frame + 2 * step, &late, &unused));
    motion->rate = affine_sum(&late, 1 / step, &early, -1 / step);
    return STATUS_OK;
}

Status abc_obstacle_move(const MeshPart *part, const char *path, double frame, MeshMotion *motion)
{
    Use use;
    TRY(use_open(&use, part, path));
    Status status = find_motion(&use, frame, motion);
    abc_scene_release(use.scene);
    return status;
}

/* Under which an answer about a part, or about the whole obstacle, is remembered. */
static uint64_t key_of(const MeshPart *asked, uint64_t stamp, bool is_of_part, int frame)
{
    const Obstacle *obstacle = asked->obstacle;
    const double numbers[] = {obstacle->fps,
                              obstacle->frame_offset,
                              obstacle->up,
                              obstacle->container,
                              asked->world.fps,
                              asked->world.up,
                              asked->world.are_regions,
                              is_sequence(asked),
                              is_of_part ? (double)asked->number : -1,
                              is_of_part && asked->change != MESH_DEFORMS ? 0 : frame};
    uint64_t key = XXH3_64bits_withSeed(numbers, sizeof numbers, stamp);
    const char *object = obstacle->object;
    return object ? XXH3_64bits_withSeed(object, strlen(object), key) : key;
}

/* These hash stored numbers and not computed ones, whose last bits may depend on the machine. */
static Status hash_part(const Use *use, const MeshPart *asked, uint64_t stamp, int frame,
                        uint64_t *hash)
{
    uint64_t key = key_of(asked, stamp, true, frame);
    if ((*hash = remembered_find(key)) != 0) {
        return STATUS_OK;
    }
    const AbcPart *part = NULL;
    Use own = *use;
    own.asked = asked;
    TRY(find_part(&own, &part));
    const int ups[] = {asked->obstacle->up, asked->world.up};
    *hash = XXH3_64bits(ups, sizeof ups);
    TRY(abc_part_hash(use->scene, part, time_of(use, frame), hash));
    remembered_keep(key, *hash);
    return STATUS_OK;
}

static Status hash_whole(const Use *use, uint64_t stamp, int frame, uint64_t *hash)
{
    size_t count = 0;
    const AbcPart *parts = parts_of(use, &count);
    for (size_t i = 0; i < count; i++) {
        MeshPart asked = {use->asked->obstacle, use->asked->world, i, parts[i].change};
        uint64_t own = 0;
        TRY(hash_part(use, &asked, stamp, frame, &own));
        *hash = random_hash(*hash + 1) ^ own;
        TRY(abc_part_hash_motion(&parts[i], time_of(use, frame), hash));
    }
    return STATUS_OK;
}

static uint64_t digest_of(const MeshPart *asked, const char *path, bool is_of_part, int frame)
{
    uint64_t stamp = file_stamp(path), key = key_of(asked, stamp, is_of_part, frame);
    uint64_t hash = remembered_find(key);
    Use use;
    if (hash != 0 || use_open(&use, asked, path) != STATUS_OK) {
        return hash;
    }
    Status status = is_of_part ? hash_part(&use, asked, stamp, frame, &hash)
                               : hash_whole(&use, stamp, frame, &hash);
    abc_scene_release(use.scene);
    hash = status == STATUS_OK ? hash : 0;
    remembered_keep(key, hash);
    return hash;
}

uint64_t abc_obstacle_part_digest(const MeshPart *part, const char *path, int frame)
{
    return digest_of(part, path, true, frame);
}

uint64_t abc_obstacle_digest(const MeshPart *whole, const char *path, int frame)
{
    return digest_of(whole, path, false, frame);
}

static void doubt_up(const Use *use, Bytes *lines)
{
    const Obstacle *obstacle = use->asked->obstacle;
    int up = use->asked->world.up;
    Span application = use->scene->archive->application;
    bool is_known = (up == UP_Z && span_contains(application, "Blender")) ||
                    span_contains(application, "catspaw");
    if (obstacle->up == 0 && up != UP_Y && !is_known) {
        const char *sign = up < 0 ? "-" : "";
        char axis = (char)('w' + abs(up));
        bytes_printf(lines,
                     "%s: the archive does not say which way is up, so its y was turned to the "
                     "liquid's %s%c. If that is right, give the obstacle `up: y`. If it has "
                     "the liquid's axes already, give it `up: %s%c`\n",
                     obstacle->file, sign, axis, sign, axis);
    }
}

static void doubt_times(const Use *use, int first, int last, Bytes *lines)
{
    const Obstacle *obstacle = use->asked->obstacle;
    const AbcTimes *times = &use->scene->times;
    double shot = use->asked->world.fps, sampled = abc_sampling_rate(times->sampling);
    if (obstacle->fps == 0 && fabs(use->fps / shot - 1) > 1e-4) {
        bytes_printf(lines,
                     "%s: the archive has %g frames a second, and the liquid %g, and their "
                     "frames are matched by number. If that is right, give the obstacle `fps: "
                     "%g`. To match them by time, give it `fps: %g`\n",
                     obstacle->file, use->fps, shot, use->fps, shot);
    } else if (obstacle->fps == 0 && use->scene->archive->fps == 0 &&
               fabs(sampled / shot - 1) > 1e-4) {
        bytes_printf(lines,
                     "%s: the archive gives no frame rate, and its samples are not one frame "
                     "of the liquid apart. It was taken to have %g frames a second; give the "
                     "obstacle its `fps`\n",
                     obstacle->file, shot);
    }
    double from = abc_frame_of(times->first, use->fps) + obstacle->frame_offset;
    double to = abc_frame_of(times->last, use->fps) + obstacle->frame_offset;
    if (first <= last && (first < from || last > to)) {
        bytes_printf(lines,
                     "%s: the archive covers frames %g to %g, and the liquid has %d to %d, so "
                     "the obstacle stands still in the rest. Export more frames, or shift "
                     "them with `frame_offset`\n",
                     obstacle->file, from, to, first, last);
    }
}

void abc_obstacle_doubts(const MeshPart *whole, const char *path, int first, int last, Bytes *lines)
{
    Use use;
    if (use_open(&use, whole, path) != STATUS_OK) {
        return;
    }
    const AbcScene *scene = use.scene;
    doubt_up(&use, lines);
    if (scene->times.sampling && !is_sequence(whole)) {
        doubt_times(&use, first, last, lines);
    }
    if (scene->a_surface) {
        bytes_printf(lines,
                     "%s: NURBS surfaces, such as %s, are left out. Convert them to polygons "
                     "before the export\n",
                     whole->obstacle->file, abc_path(scene->a_surface).text);
    }
    if (scene->a_cage) {
        bytes_printf(lines,
                     "%s: subdivision surfaces, such as %s, are not smoothed, so their cages "
                     "are the obstacle. Export them as smoothed polygons to fit the liquid\n",
                     whole->obstacle->file, abc_path(scene->a_cage).text);
    }
    abc_scene_release(scene);
}
