/* Blender's config/config_####.uni, which places a frame's Mantaflow grid in the world. */
#include <dirent.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "cache/formats/uni.h"
#include "files/source.h"

/* Places in the file, counted in 4-byte words. */
enum {
    WORD_RESOLUTION = 1,
    WORD_LOW_CORNER = 6,
    WORD_HIGH_CORNER = 9,
    WORD_MATRIX = 21, /* object to world, by column */
    WORD_ELAPSED = 49,
    WORD_COUNT = 50
};

/* The solver's units of time in one simulated second. */
#define TIME_UNITS_A_SECOND 2.5

/* The outermost layer of cells is solid. A box that is turned off the axes gives no walls. */
static Domain walls_of(const Placement *placement, const double resolution[3])
{
    Domain walls = {.given = true};
    for (size_t axis = 0; axis < 3; axis++) {
        int leaning = 0;
        walls.min[axis] = walls.max[axis] = placement->offset[axis];
        for (size_t from = 0; from < 3; from++) {
            double step = placement->linear[axis][from];
            walls.min[axis] += fmin(step, step * (resolution[from] - 1));
            walls.max[axis] += fmax(step, step * (resolution[from] - 1));
            leaning += fabs(step) > 1e-5 * placement->cell_size;
        }
        if (leaning != 1 || !(walls.min[axis] < walls.max[axis])) {
            return (Domain){0};
        }
    }
    return walls;
}

CacheHints blender_hints(double cell_size)
{
    return (CacheHints){.cell_size = cell_size,
                        .velocity_scale = cell_size * TIME_UNITS_A_SECOND,
                        .up = 3,
                        .hollow = true};
}

Status blender_parse_config(Span config, Table *table, double *elapsed)
{
    Strip numbers = {span_take(&config, WORD_COUNT, 4), 4, SCALAR_F32, false};
    if (!numbers.data) {
        return status_fail("cut short");
    }
    Strip integers = {numbers.data, 4, SCALAR_I32, false};
    Placement placement = {.given = true};
    double resolution[3];
    for (size_t from = 0; from < 3; from++) {
        resolution[from] = strip_number(&integers, WORD_RESOLUTION + from);
        double low = strip_number(&numbers, WORD_LOW_CORNER + from);
        double cell = (strip_number(&numbers, WORD_HIGH_CORNER + from) - low) / resolution[from];
        double length = 0;
        for (size_t axis = 0; axis < 3; axis++) {
            double entry = strip_number(&numbers, WORD_MATRIX + 4 * from + axis);
            placement.linear[axis][from] = entry * cell;
            placement.offset[axis] += entry * low;
            length = hypot(length, entry * cell);
        }
        placement.offset[from] += strip_number(&numbers, WORD_MATRIX + 12 + from);
        if (resolution[from] < 1 || !(length > 0) || !isfinite(length + placement.offset[from])) {
            return status_fail("damaged: its domain has no size or place");
        }
        placement.cell_size = fmax(placement.cell_size, length);
    }
    *elapsed = strip_number(&numbers, WORD_ELAPSED);
    table->placement = placement;
    table->hints = blender_hints(placement.cell_size);
    table->hints.domain = walls_of(&placement, resolution);
    return STATUS_OK;
}

static Status read_config(const Path *path, Table *table, double *elapsed)
{
    Span config;
    Status status = source_load(path->text, table->scratch, &config);
    if (status == STATUS_OK) {
        status = blender_parse_config(config, table, elapsed);
    }
    if (status != STATUS_OK) {
        status_add_context("Blender's settings for the frame, %s", path->text);
    }
    return status;
}

/* Whether other frames have configs, so that this one's is missing and not just unused. */
static bool has_neighbours(Path config)
{
    char *slash = strrchr(config.text, '/');
    if (slash) {
        *slash = '\0';
    }
    DIR *folder = opendir(config.text);
    bool found = false;
    for (struct dirent *entry = NULL; folder && !found && (entry = readdir(folder));) {
        found = strncmp(entry->d_name, "config_", 7) == 0 && strstr(entry->d_name, ".uni");
    }
    if (folder) {
        closedir(folder);
    }
    return found;
}

Status blender_place(Table *table)
{
    Path config = blender_config_path(table->path);
    double elapsed = 0;
    if (access(config.text, F_OK) != 0 && !has_neighbours(config)) {
        return STATUS_OK;
    }
    return read_config(&config, table, &elapsed);
}

double blender_frame_rate(const char *first_path, const char *last_path, int frames)
{
    Path first = blender_config_path(first_path);
    Path last = blender_config_path(last_path);
    double start = 0;
    double end = 0;
    Table table;
    table_init(&table, NULL, &(ReadOptions){0});
    bool known = read_config(&first, &table, &start) == STATUS_OK &&
                 read_config(&last, &table, &end) == STATUS_OK && end > start;
    table_free(&table);
    if (!known) {
        return 0;
    }
    /* The clock is a float that gathers rounding; a rate has few digits. */
    double rate = TIME_UNITS_A_SECOND * frames / (end - start);
    return fabs(rate - round(rate)) < 4e-4 * rate ? round(rate) : round(rate * 100) / 100;
}
