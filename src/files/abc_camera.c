#include "files/abc_camera.h"

#include <math.h>
#include <stdlib.h>

#include "files/abc_objects.h"

/* The first of the numbers of `.core`. The focal length is in millimetres, and the film in
 * centimetres. */
enum {
    FOCAL_LENGTH,
    APERTURE_X,
    OFFSET_X,
    APERTURE_Y,
    OFFSET_Y,
    SQUEEZE,
    OVERSCAN_LEFT,
    OVERSCAN_RIGHT,
    OVERSCAN_TOP,
    OVERSCAN_BOTTOM,
    CORE_NUMBERS
};

static Status choose(AbcCamera *camera, const char *object)
{
    AbcChoice choice;
    TRY(abc_choose(camera->archive, object, ABC_CAMERA, &choice));
    camera->object = choice.items[0];
    Status status = STATUS_OK;
    if (choice.count > 1) {
        status =
            status_fail("it has %zu cameras, such as %s and %s. Name one after the file, as in "
                        "FILE.abc:%s",
                        choice.count, abc_path(choice.items[0]).text,
                        abc_path(choice.items[1]).text, abc_path(choice.items[0]).text);
    }
    free(choice.items);
    return status;
}

Status abc_camera_open(AbcCamera *camera, const char *file, const char *object)
{
    *camera = (AbcCamera){0};
    TRY(abc_open(&camera->archive, file));
    TRY(choose(camera, object));
    TRY(abc_compound_open(camera->archive, camera->object->properties, &camera->own));
    TRY(abc_compound_open_named(&camera->own, ".geom", &camera->schema));
    const AbcProperty *core = camera->core = abc_compound_find(&camera->schema, ".core");
    if (!core || core->form != ABC_SCALAR || core->is_text || core->extent < CORE_NUMBERS) {
        return status_fail("the camera %s has no lens", abc_path(camera->object).text);
    }
    camera->moves_film = abc_compound_find(&camera->schema, ".filmBackOps") != NULL;
    abc_times_add(&camera->times, core);
    for (const AbcObject *above = camera->object->parent; above; above = above->parent) {
        AbcNode node;
        Status status = abc_node_open(&node, camera->archive, above);
        if (status == STATUS_OK) {
            abc_times_add(&camera->times, node.values);
        }
        abc_node_free(&node);
        TRY(status);
    }
    return STATUS_OK;
}

void abc_camera_close(AbcCamera *camera)
{
    abc_compound_free(&camera->schema);
    abc_compound_free(&camera->own);
    abc_close(camera->archive);
    *camera = (AbcCamera){0};
}

static Status add_core(const AbcProperty *property, size_t sample, double weight, double *core)
{
    AbcArray array;
    TRY(abc_property_read(property, sample, &array));
    Strip numbers = abc_array_numbers(&array);
    for (size_t k = 0; k < CORE_NUMBERS && k < array.rows * array.width; k++) {
        core[k] += weight * strip_number(&numbers, k);
    }
    free(array.data);
    return STATUS_OK;
}

Status abc_camera_state(const AbcCamera *camera, double time, AbcCameraState *state)
{
    double core[CORE_NUMBERS] = {0};
    AbcMoment moment = abc_moment(camera->core->sampling, camera->core->sample_count, time);
    TRY(add_core(camera->core, moment.before, 1 - moment.share, core));
    TRY(add_core(camera->core, moment.after, moment.share, core));
    double unit = 10 / core[FOCAL_LENGTH], half = 0.5 * unit * core[SQUEEZE];
    const double middle[] = {unit * core[SQUEEZE] * core[OFFSET_X], unit * core[OFFSET_Y]};
    state->low[0] = middle[0] - half * core[APERTURE_X] * (1 + core[OVERSCAN_LEFT]);
    state->high[0] = middle[0] + half * core[APERTURE_X] * (1 + core[OVERSCAN_RIGHT]);
    state->low[1] = middle[1] - half * core[APERTURE_Y] * (1 + core[OVERSCAN_BOTTOM]);
    state->high[1] = middle[1] + half * core[APERTURE_Y] * (1 + core[OVERSCAN_TOP]);
    for (int k = 0; k < 2; k++) {
        double span = state->high[k] - state->low[k];
        if (!(span > 0 && isfinite(span))) {
            return status_fail("the camera %s sees nothing: its focal length is %g mm, and its "
                               "film %g by %g cm",
                               abc_path(camera->object).text, core[FOCAL_LENGTH], core[APERTURE_X],
                               core[APERTURE_Y]);
        }
    }
    return abc_world_transform(camera->archive, camera->object, time, &state->transform);
}
