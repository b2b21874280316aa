#include "shot/timeline.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "files/source.h"

enum {
    MOST_FRAMES = 1000000,
    LAST_FRAME = 1000000000,
    MOST_FILE_BYTES = 64 << 20
};

/* Frames. A time this near to a whole frame is that frame, as with a speed of 0.1 or 0.3333333. */
static const double WHOLE = 1e-5;

static Span unquoted(Span cell)
{
    cell = span_trim(cell);
    bool is_quoted = cell.size >= 2 && cell.data[0] == '"' && cell.data[cell.size - 1] == '"';
    return is_quoted ? span_trim((Span){cell.data + 1, cell.size - 2}) : cell;
}

/* A comma within a cell is a decimal point. */
static bool read_number(Span cell, double *value)
{
    char text[64];
    if (cell.size >= sizeof text) {
        return false;
    }
    for (size_t i = 0; i < cell.size; i++) {
        text[i] = (char)(cell.data[i] == ',' ? '.' : cell.data[i]);
    }
    return text_to_number(text, cell.size, value) && fabs(*value) < LAST_FRAME;
}

/* The cells that a separator gives, without the empty ones that a spreadsheet leaves. */
static size_t split(Span line, const char *separators, Span cells[2])
{
    size_t count = 0, start = 0;
    bool is_quoted = false;
    for (size_t at = 0; at <= line.size; at++) {
        is_quoted ^= at < line.size && line.data[at] == '"';
        if (at == line.size || (!is_quoted && strchr(separators, line.data[at]))) {
            Span cell = unquoted((Span){line.data + start, at - start});
            if (cell.size > 0 && count++ < 2) {
                cells[count - 1] = cell;
            }
            start = at + 1;
        }
    }
    return count;
}

static bool read_row(Span line, TimeRow *row)
{
    static const char *const SEPARATORS[] = {";", "\t", "|", ",", " \t"};
    for (size_t k = 0; k < COUNT_OF(SEPARATORS); k++) {
        Span cells[2];
        if (split(line, SEPARATORS[k], cells) == 2 && read_number(cells[0], &row->frame) &&
            read_number(cells[1], &row->time)) {
            return true;
        }
    }
    return false;
}

static bool starts_as_number(Span line)
{
    size_t at = 0;
    while (at < line.size && strchr("\"+-.,; \t", line.data[at])) {
        at++;
    }
    return at < line.size && isdigit(line.data[at]);
}

static Status add_row(Timeline *timeline, TimeRow row, size_t *capacity)
{
    FrameRange shot = timeline->shot;
    if (timeline->row_count > 0 && row.frame <= timeline->rows[timeline->row_count - 1].frame) {
        return status_usage("the output frames must rise, and %g follows %g", row.frame,
                            timeline->rows[timeline->row_count - 1].frame);
    }
    if (row.time < shot.first - WHOLE || row.time > shot.last + WHOLE) {
        return status_usage("the shot has no frame %g; it has frames %d-%d", row.time, shot.first,
                            shot.last);
    }
    RESERVE(timeline->rows, *capacity, timeline->row_count + 1);
    timeline->rows[timeline->row_count++] = row;
    return STATUS_OK;
}

static bool names_shot_first(Span heading)
{
    const Label label = span_label(heading);
    const char *shot = strcasestr(label.text, "shot"), *output = strcasestr(label.text, "output");
    return shot && output && shot < output;
}

/* Lines of words may come before the first row, as headings do. The last may swap the columns. */
static Status read_rows(Timeline *timeline, Span text, const char *path)
{
    size_t capacity = 0;
    bool is_swapped = false;
    for (int number = 1; text.size > 0; number++) {
        Span line = span_take_line(&text), cells[2];
        const uint8_t *comment = line.size > 0 ? memchr(line.data, '#', line.size) : NULL;
        line.size = comment ? (size_t)(comment - line.data) : line.size;
        if (split(line, ",; \t", cells) == 0) {
            continue;
        }
        if (timeline->row_count == 0 && !starts_as_number(line)) {
            is_swapped = names_shot_first(line);
            continue;
        }
        TimeRow row;
        if (!read_row(line, &row)) {
            return status_usage("%s:%d: expected an output frame and a shot frame, as in "
                                "`20, 12.5`, not '%s'",
                                path, number, span_label(line).text);
        }
        if (add_row(timeline, is_swapped ? (TimeRow){row.time, row.frame} : row, &capacity) !=
            STATUS_OK) {
            return status_usage("%s:%d: %s", path, number, status_message());
        }
    }
    return timeline->row_count > 0
               ? STATUS_OK
               : status_usage("%s has no rows; each gives an output frame and a shot frame, as in "
                              "`20, 12.5`",
                              path);
}

static Status load_text(const char *path, Scratch *scratch, Span *text)
{
    uint64_t size = 0;
    TRY(source_peek(path, &(char){0}, 1, &size));
    if (size > MOST_FILE_BYTES) {
        return status_usage("a file of times may have %d MB at most", MOST_FILE_BYTES >> 20);
    }
    TRY(source_load(path, scratch, text));
    return source_decode_text(scratch, text);
}

static Status read_curve(Timeline *timeline, const char *path)
{
    Scratch *scratch = scratch_acquire();
    Span text = {0};
    Status status = load_text(path, scratch, &text) == STATUS_OK
                        ? read_rows(timeline, text, path)
                        : (Status)status_usage("%s: %s", path, status_message());
    scratch_release(scratch);
    TRY(status);
    double first = ceil(timeline->rows[0].frame);
    double last = floor(timeline->rows[timeline->row_count - 1].frame);
    if (first > last || last - first >= MOST_FRAMES) {
        return status_usage("%s: its rows span %.0f whole frames, and must span 1 to %d", path,
                            last - first + 1, MOST_FRAMES);
    }
    timeline->frames = (FrameRange){true, (int)first, (int)last};
    return STATUS_OK;
}

Status timeline_open(Timeline *timeline, const ExportSettings *settings, FrameRange shot)
{
    *timeline = (Timeline){shot, shot, .speed = settings->speed > 0 ? settings->speed : 1};
    if (settings->times) {
        return read_curve(timeline, settings->times);
    }
    double steps = floor(((double)shot.last - shot.first + WHOLE) / timeline->speed);
    if (timeline->speed != 1 && (steps >= MOST_FRAMES || shot.first + steps > LAST_FRAME)) {
        return status_usage("at a speed of %g the shot would have %.0f frames, and %d is the most",
                            timeline->speed, steps + 1, MOST_FRAMES);
    }
    timeline->frames.last = shot.first + (int)steps;
    return STATUS_OK;
}

void timeline_free(Timeline *timeline)
{
    free(timeline->rows);
    *timeline = (Timeline){0};
}

/* The last row that is not after a frame. */
static size_t row_at(const Timeline *timeline, int frame)
{
    size_t low = 0;
    for (size_t high = timeline->row_count; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        *(timeline->rows[middle].frame <= frame ? &low : &high) = middle;
    }
    return low;
}

static double slope_after(const TimeRow *row)
{
    return (row[1].time - row->time) / (row[1].frame - row->frame);
}

double timeline_time(const Timeline *timeline, int frame)
{
    FrameRange shot = timeline->shot;
    double time = shot.first + ((double)frame - shot.first) * timeline->speed;
    if (timeline->rows) {
        size_t at = row_at(timeline, frame);
        const TimeRow *row = &timeline->rows[at];
        time = row->time +
               (at + 1 < timeline->row_count ? slope_after(row) * (frame - row->frame) : 0);
    }
    time = fabs(time - round(time)) <= WHOLE ? round(time) : time;
    return fmin(fmax(time, shot.first), shot.last);
}

/* On a row, the shutter is open on both sides of it. */
double timeline_speed(const Timeline *timeline, int frame)
{
    if (!timeline->rows) {
        return timeline->speed;
    }
    size_t at = row_at(timeline, frame);
    const TimeRow *row = &timeline->rows[at];
    bool has_after = at + 1 < timeline->row_count, has_before = at > 0 && row->frame == frame;
    double sum = (has_after ? slope_after(row) : 0) + (has_before ? slope_after(row - 1) : 0);
    return has_after && has_before ? sum / 2 : sum;
}

int timeline_frame_near(const Timeline *timeline, int shot_frame)
{
    int nearest = timeline->frames.first;
    for (int frame = nearest; frame <= timeline->frames.last; frame++) {
        if (fabs(timeline_time(timeline, frame) - shot_frame) <
            fabs(timeline_time(timeline, nearest) - shot_frame)) {
            nearest = frame;
        }
    }
    return nearest;
}

FrameRange timeline_frames_around(const Timeline *timeline, double time)
{
    int before = (int)floor(time), reach = time > before;
    FrameRange shot = timeline->shot;
    return (FrameRange){true, before - reach > shot.first ? before - reach : shot.first,
                        before + 2 * reach < shot.last ? before + 2 * reach : shot.last};
}
