/* Shot files. Whatever loads must also dump to text that loads again. */
#include "memory_file.h"
#include "shot/shot.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Shot shot;
    if (shot_load(&shot, memory_file(data, size), NULL, 0) == STATUS_OK) {
        Bytes text = {0};
        Shot again;
        shot_dump(&shot, &text);
        if (shot_parse(&again, text.data, "the dump") != STATUS_OK) {
            fprintf(stderr, "%s\n", status_message());
            abort();
        }
        shot_free(&again);
        bytes_free(&text);
        shot_free(&shot);
    }
    return 0;
}
