#include <string.h>

#include "base/text.h"
#include "cli/frame_options.h"
#include "preview/preview.h"

enum {
    LEAST_SIDE = 16,
    MOST_SIDE = 8192
};

/* `names` has the form "a, b, c", and `*choice` gets the position of the one that was given. */
static Status read_choice(const Arguments *arguments, const char *option, const char *names,
                          int *choice)
{
    const char *value = arguments_value(arguments, option);
    if (!value) {
        return STATUS_OK;
    }
    for (const char *name = names; *name; (*choice)++) {
        size_t length = strcspn(name, ",");
        if (strlen(value) == length && strncmp(name, value, length) == 0) {
            return STATUS_OK;
        }
        name += length + strspn(name + length, ", ");
    }
    return status_usage("--%s %s: choose one of %s", option, value, names);
}

static bool parse_numbers(const char *text, const char *separator, double *numbers, int count)
{
    for (int i = 0; i < count; i++) {
        text += strspn(text, " ");
        size_t length = strcspn(text, separator);
        if (!text_to_number(text, length, &numbers[i]) || !(fabs(numbers[i]) < 1e15) ||
            (text[length] == '\0') != (i == count - 1)) {
            return false;
        }
        text += length + 1;
    }
    return true;
}

static Status read_position(const Arguments *arguments, const char *option, bool *given,
                            double *position)
{
    const char *value = arguments_value(arguments, option);
    *given = value != NULL;
    if (value && !parse_numbers(value, ",", position, 3)) {
        return status_usage("--%s %s: give three numbers, as in 2,1.5,-4", option, value);
    }
    return STATUS_OK;
}

static bool is_side(double pixels)
{
    return pixels >= LEAST_SIDE && pixels <= MOST_SIDE && pixels == floor(pixels);
}

static Status read_size(const Arguments *arguments, PreviewRequest *request)
{
    const char *value = arguments_value(arguments, "size");
    double size[2] = {0};
    if (value && !(parse_numbers(value, "xX", size, 2) && is_side(size[0]) && is_side(size[1]))) {
        return status_usage("--size %s: give a width and a height from %d to %d, as in 1280x720",
                            value, LEAST_SIDE, MOST_SIDE);
    }
    request->width = (int)size[0];
    request->height = (int)size[1];
    return STATUS_OK;
}

static Status read_camera(const Arguments *arguments, CameraOptions *camera)
{
    *camera = (CameraOptions){.azimuth = 25, .elevation = 35, .fov = 30, .zoom = 1};
    if (arguments_has(arguments, "eye") &&
        (arguments_has(arguments, "azimuth") || arguments_has(arguments, "elevation"))) {
        return status_usage("--eye places the camera, so leave out --azimuth and --elevation");
    }
    TRY(arguments_number(arguments, "azimuth", -360, 360, &camera->azimuth));
    TRY(arguments_number(arguments, "elevation", 0, 90, &camera->elevation));
    TRY(arguments_number(arguments, "fov", 1, 120, &camera->fov));
    TRY(arguments_number(arguments, "zoom", 0.01, 100, &camera->zoom));
    TRY(read_position(arguments, "eye", &camera->has_eye, camera->eye));
    return read_position(arguments, "target", &camera->has_target, camera->target);
}

static Status run(const Arguments *arguments)
{
    PreviewRequest request = {0};
    int colouring = 0;
    int waves = 0;
    int white = 0;
    TRY(frame_options_read(arguments, &request.files));
    TRY(read_camera(arguments, &request.camera));
    TRY(read_size(arguments, &request));
    TRY(arguments_integer(arguments, "columns", 1, 1000, &request.columns));
    TRY(read_choice(arguments, "colour", "water, height, curvature, chunk", &colouring));
    TRY(read_choice(arguments, "waves", "on, off, both", &waves));
    TRY(read_choice(arguments, "whitewater", "on, off", &white));
    request.hides_white = white == 1;
    request.colouring = (Colouring)colouring;
    request.waves = (WavesShown)waves;
    return preview_run(&request);
}

static const Option OPTIONS[] = {
    {"frames", "A-B", "only these frames, or one frame"},
    {"step", "N", "every Nth frame (default: all, or up to 12 on a contact sheet)"},
    {"waves", "WHICH", "on (default), off, or both side by side"},
    {"whitewater", "WHICH", "on (default), or off to leave out spray, foam and bubbles"},
    {"colour", "BY", "water (default), height, curvature or chunk"},
    {"size", "WxH", "pixels of each view (default: 960x720, or 480x360 on a contact sheet)"},
    {"columns", "N", "frames in a row of a contact sheet"},
    {"azimuth", "DEGREES", "turn the camera about the up axis (default: 25)"},
    {"elevation", "DEGREES", "raise the camera above the horizon (default: 35)"},
    {"eye", "X,Y,Z", "put the camera here instead, in world units"},
    {"target", "X,Y,Z", "look at this place (default: the middle of the liquid)"},
    {"fov", "DEGREES", "the angle from the picture's top to its bottom (default: 30)"},
    {"zoom", "FACTOR", "magnify the picture (default: 1)"},
    {"force", NULL, "draw files again even if they are up to date"},
    {0},
};

const Command command_preview = {
    .name = "preview",
    .order = 210,
    .operands = "STORE.h5 OUT.png",
    .operand_count = 2,
    .summary = "Draws a store as shaded pictures.",
    .details = "If OUT has a run of #, each frame gets a file with its number there; the frames "
               "are spread over ranks and threads, and files that are up to date are kept. "
               "Otherwise OUT is one contact sheet. The camera holds still over the shot.\n"
               "\n"
               "    catspaw preview shot.h5 sheet.png\n"
               "    catspaw preview shot.h5 pair.png --frames 60 --waves both\n"
               "    catspaw preview shot.h5 pictures/height_####.png --colour height",
    .options = OPTIONS,
    .uses_ranks = true,
    .polls_stop = true,
    .run = run,
};
