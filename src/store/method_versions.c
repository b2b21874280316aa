#include "store/method_versions.h"

#include <inttypes.h>

#include "base/memory.h"

const Stage *method_at(int method)
{
    return method == METHOD_STITCH  ? &stitch_stage
           : method < stage_count() ? &stage_table[method]
                                    : NULL;
}

static int method_named(const char *name)
{
    return strcmp(name, stitch_stage.name) == 0 ? METHOD_STITCH : stage_named(name);
}

void method_versions_add(MethodVersions *versions, int method, uint64_t version)
{
    if (method < 0 || version == 0) {
        return;
    }
    if (versions->oldest[method] == 0 || version < versions->oldest[method]) {
        versions->oldest[method] = version;
    }
    if (version > versions->newest[method]) {
        versions->newest[method] = version;
    }
}

void method_versions_add_parts(MethodVersions *versions, const ChunkParts *parts)
{
    for (PartKind kind = 0; kind <= PART_SEAM; kind++) {
        size_t count = 0;
        const Block *blocks = parts->of[kind] ? part_blocks(parts->of[kind], &count) : NULL;
        for (size_t i = 0; i < count; i++) {
            int method = method_named(blocks[i].stage);
            /* A seam only blends the chunks' surfaces. */
            if (kind < PART_MATCH || method != STAGE_SURFACE) {
                method_versions_add(versions, method, (uint64_t)blocks[i].version);
            }
        }
    }
}

void method_versions_merge(MethodVersions *versions, const MethodVersions *more)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        method_versions_add(versions, method, more->oldest[method]);
        method_versions_add(versions, method, more->newest[method]);
    }
}

bool method_versions_are_mixed(const MethodVersions *versions)
{
    return memcmp(versions->oldest, versions->newest, sizeof versions->oldest) != 0;
}

bool method_versions_are_outdated(const MethodVersions *versions)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        uint64_t oldest = versions->oldest[method];
        if (oldest > 0 && oldest < (uint64_t)method_at(method)->version) {
            return true;
        }
    }
    return false;
}

void method_versions_print(const MethodVersions *versions, Bytes *text)
{
    const char *separator = "";
    bytes_extend(text, 0);
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (versions->oldest[method] == 0) {
            continue;
        }
        bytes_printf(text, "%s%s %" PRIu64, separator, method_at(method)->name,
                     versions->oldest[method]);
        if (versions->newest[method] > versions->oldest[method]) {
            bytes_printf(text, "-%" PRIu64, versions->newest[method]);
        }
        separator = ", ";
    }
}

MethodVersions method_versions_parse(const char *text)
{
    MethodVersions versions = {0};
    char *copy = memory_copy_text(text);
    int method = -1;
    for (char *rest = copy; rest;) {
        const char *word = strsep(&rest, " ,-");
        uint64_t version = strtoull(word, NULL, 10);
        method = version > 0 ? method : method_named(word);
        method_versions_add(&versions, method, version);
    }
    free(copy);
    return versions;
}
