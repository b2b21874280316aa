/* Usage: dump_points SHOT.yaml COUNT < FRAMES > COLUMNS
 * Reads frames of COUNT positions and COUNT velocities, from frame 101 on, and writes every column
 * that the library makes of them. */
#include <stdio.h>
#include <stdlib.h>

#include "library/catspaw.h"

static void check(CatspawStatus status)
{
    if (status != CATSPAW_OK) {
        fprintf(stderr, "%s\n", catspaw_error());
        exit(EXIT_FAILURE);
    }
}

static void write_ready_frames(Catspaw *catspaw)
{
    static const struct {
        const char *path;
        size_t size;
    } white[] = {{"whitewater/position", 12}, {"whitewater/velocity", 12},
                 {"whitewater/id", 8},        {"whitewater/kind", 1},
                 {"whitewater/age", 4},       {"whitewater/radius", 4}};
    for (const CatspawPoints *points; (points = catspaw_read(catspaw));) {
        fwrite(points->position, 12, points->count, stdout);
        fwrite(points->normal, 12, points->count, stdout);
        fwrite(points->velocity, 12, points->count, stdout);
        fwrite(points->height, 4, points->count, stdout);
        fwrite(points->curvature, 4, points->count, stdout);
        fwrite(points->id, 8, points->count, stdout);
        size_t count = 0;
        for (size_t c = 0; c < sizeof white / sizeof *white; c++) {
            const void *values = catspaw_column(points, white[c].path, &count);
            if (values) {
                fwrite(values, white[c].size, count, stdout);
            }
        }
        fprintf(stderr, "%zu %zu\n", points->count, count);
    }
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        return EXIT_FAILURE;
    }
    size_t count = strtoul(argv[2], NULL, 10);
    float *values = calloc(count, sizeof(float[6]));
    Catspaw *catspaw = NULL;
    check(catspaw_create(&catspaw, argv[1], NULL));
    for (int frame = 101; values && fread(values, sizeof(float[6]), count, stdin) == count;
         frame++) {
        check(catspaw_feed(catspaw, frame, count, values, values + 3 * count, NULL));
        write_ready_frames(catspaw);
    }
    check(catspaw_flush(catspaw));
    write_ready_frames(catspaw);
    catspaw_destroy(catspaw);
    free(values);
    return EXIT_SUCCESS;
}
