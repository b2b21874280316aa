/* Usage: ripple SHOT.yaml FRAME.xyz...
 * Each file is one frame of particles, from frame 1 on, as bare float triples in steady rows. The
 * rippled points go to points_0001.xyz and so on, in the same form. */
#include <catspaw.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int is_fine, const char *cause)
{
    if (!is_fine) {
        fprintf(stderr, "ripple: %s\n", cause);
        exit(EXIT_FAILURE);
    }
}

static float *read_particles(const char *path, size_t *count)
{
    FILE *file = fopen(path, "rb");
    check(file && fseek(file, 0, SEEK_END) == 0, path);
    *count = (size_t)ftell(file) / sizeof(float[3]);
    float *position = calloc(*count + 1, sizeof(float[3]));
    rewind(file);
    check(position && fread(position, sizeof(float[3]), *count, file) == *count, path);
    fclose(file);
    return position;
}

static void write_ready_frames(Catspaw *catspaw)
{
    for (const CatspawPoints *points; (points = catspaw_read(catspaw));) {
        char path[32];
        snprintf(path, sizeof path, "points_%04d.xyz", points->frame);
        FILE *file = fopen(path, "wb");
        check(file != NULL, path);
        size_t written = fwrite(points->position, sizeof(float[3]), points->count, file);
        check(fclose(file) == 0 && written == points->count, path);
    }
}

int main(int argc, char **argv)
{
    check(argc > 2, "give a shot file, then the frames");
    Catspaw *catspaw = NULL;
    check(catspaw_create(&catspaw, argv[1], NULL) == CATSPAW_OK, catspaw_error());
    for (int frame = 1; frame + 1 < argc; frame++) {
        size_t count = 0;
        float *position = read_particles(argv[frame + 1], &count);
        CatspawStatus status = catspaw_feed(catspaw, frame, count, position, NULL, NULL);
        free(position);
        check(status == CATSPAW_OK, catspaw_error());
        write_ready_frames(catspaw);
    }
    check(catspaw_flush(catspaw) == CATSPAW_OK, catspaw_error());
    write_ready_frames(catspaw);
    catspaw_destroy(catspaw);
    return EXIT_SUCCESS;
}
