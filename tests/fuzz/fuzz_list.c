/* VTK's lists of frames and of pieces, and the numbering of the frames that a list gives. */
#include "base/memory.h"
#include "cache/formats/vtk/vtk_list.h"
#include "cache/numbering.h"

static void number_frames(NumberedFiles *files)
{
    numbered_files_sort(files);
    double *numbers = memory_alloc(files->count, sizeof *numbers);
    int *frames = memory_alloc(files->count, sizeof *frames);
    size_t count = 0;
    for (size_t i = 0; i < files->count; i++) {
        if (count == 0 || files->items[i].number > numbers[count - 1]) {
            numbers[count++] = files->items[i].number;
        }
    }
    CacheRules rules = {.frame_step = numbering_suggest(numbers, count), .first_number = *numbers};
    bool is_numbered = numbering_assign(numbers, count, &rules, frames) == STATUS_OK;
    for (size_t i = 1; is_numbered && i < count; i++) {
        if (frames[i] <= frames[i - 1]) {
            abort();
        }
    }
    free(numbers);
    free(frames);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const paths[] = {"cache/f.pvd", "f_1.pvtu"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        NumberedFiles files = {0};
        if (vtk_list_parse((Span){data, size}, paths[i], &files) == STATUS_OK) {
            number_frames(&files);
        }
        numbered_files_free(&files);
    }
    return 0;
}
