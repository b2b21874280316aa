/* Every particle parser, through the recogniser. `make fuzz` starts it from one format at a time.
 */
#include <stdlib.h>

#include "cache/particle_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const attributes[] = {"heat"};
    ReadOptions options = {.want_id = true,
                           .want_velocity = true,
                           .attributes = attributes,
                           .attribute_count = size % 2};
    Particles particles = {0};
    FileFacts facts = {0};
    if (particle_file_parse(data, size, &options, &particles, &facts) == STATUS_OK &&
        particles.count > facts.rows) {
        abort();
    }
    particles_free(&particles);
    file_facts_free(&facts);
    return 0;
}
