#include "files/abc_archive.h"

#include <string.h>
#include <xxhash.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "files/abc_property.h"

/* What the root group lists. */
enum {
    ROOT_FORMAT,
    ROOT_LIBRARY,
    ROOT_TOP,
    ROOT_METADATA,
    ROOT_SAMPLINGS,
    ROOT_SHARED,
    ROOT_ITEMS,
};

enum {
    HASH_BYTES = 32, /* after the names of an object's children */
    MAX_PATH_BYTES = 8192,
};

/* The objects as they are stored, before instances are copied. Each has the hash of its path. */
typedef struct {
    AbcArchive *archive;
    AbcObject *objects;
    uint64_t *hashes;
    size_t count, capacity, hash_capacity;
    /* No two objects share a group or a list of names, so all of them fit in the file. */
    uint64_t bytes_left;
    IdMap by_path;
    uint32_t *sources; /* what stands at each object's place: itself, unless it is an instance */
} Stored;

static Status load_text(AbcArchive *archive, uint64_t place, Span *text)
{
    RESERVE(archive->texts, archive->text_capacity, archive->text_count + 1);
    Bytes *bytes = &archive->texts[archive->text_count++];
    *bytes = (Bytes){0};
    TRY(ogawa_load(&archive->file, place, ABC_MAX_LIST_BYTES, bytes));
    *text = (Span){(const uint8_t *)bytes->data, bytes->size};
    return STATUS_OK;
}

static Status read_samplings(AbcArchive *archive, uint64_t place)
{
    Span list = {0};
    TRY(load_text(archive, place, &list));
    for (size_t capacity = 0; list.size > 0;) {
        RESERVE(archive->samplings, capacity, archive->sampling_count + 1);
        TRY(abc_sampling_take(&list, &archive->samplings[archive->sampling_count++]));
    }
    return STATUS_OK;
}

static Status read_metadata(AbcArchive *archive, const uint64_t root[ROOT_ITEMS])
{
    Span own = {0}, shared = {0};
    TRY(load_text(archive, root[ROOT_METADATA], &own));
    archive->application = abc_metadata_value(own, "_ai_Application");
    static const char *const rates[] = {"FramesPerTimeUnit", "_ai_DCC_FPS"};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        double fps = 0;
        if (span_to_number(abc_metadata_value(own, rates[i]), &fps) && fps > 1e-6 && fps < 1e9) {
            archive->fps = fps;
        }
    }
    TRY(load_text(archive, root[ROOT_SHARED], &shared));
    archive->shared_metadata[0] = span_of("");
    for (size_t i = 1; i < ABC_SHARED_METADATA && shared.size > 0; i++) {
        TRY(abc_take_text(&shared, 1, &archive->shared_metadata[i]));
    }
    return STATUS_OK;
}

static AbcKind kind_of(Span metadata)
{
    static const struct {
        const char *schema;
        AbcKind kind;
    } kinds[] = {{"AbcGeom_Xform_v", ABC_TRANSFORM}, {"AbcGeom_Points_v", ABC_POINTS},
                 {"AbcGeom_PolyMesh_v", ABC_MESH},   {"AbcGeom_SubD_v", ABC_MESH},
                 {"AbcGeom_NuPatch_v", ABC_SURFACE}, {"AbcGeom_Camera_v", ABC_CAMERA}};
    Span schema = abc_metadata_value(metadata, "schema");
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (span_starts_with(schema, kinds[i].schema)) {
            return kinds[i].kind;
        }
    }
    return ABC_OTHER;
}

static Status check_limits(size_t count, int depth)
{
    if (depth > ABC_MAX_DEPTH) {
        return status_fail("its objects are nested past the limit of %d deep, or one holds itself",
                           ABC_MAX_DEPTH);
    }
    if (count >= ABC_MAX_OBJECTS) {
        return status_fail("it has more objects and instances than the limit of %d. Export only "
                           "those that are needed",
                           ABC_MAX_OBJECTS);
    }
    return STATUS_OK;
}

static Status use_bytes(Stored *stored, uint64_t bytes)
{
    if (bytes > stored->bytes_left) {
        return status_fail("the archive is damaged: its objects hold each other, or themselves");
    }
    stored->bytes_left -= bytes;
    return STATUS_OK;
}

/* An object's group lists its properties, then its children, then their names. */
static Status read_names(Stored *stored, uint64_t group, uint64_t *properties, Span *names)
{
    const OgawaReader *file = &stored->archive->file;
    uint64_t count = 0, last = 0;
    TRY(ogawa_count(file, group, &count));
    if (count > 0) {
        TRY(ogawa_places(file, group, 0, 1, properties));
        TRY(ogawa_places(file, group, count - 1, 1, &last));
        *properties = *properties & OGAWA_DATA ? 0 : *properties;
    }
    if (count > 2) {
        TRY(load_text(stored->archive, last, names));
    }
    TRY(use_bytes(stored, count * sizeof group + names->size));
    names->size -= names->size < HASH_BYTES ? names->size : HASH_BYTES;
    return STATUS_OK;
}

static Status read_object(Stored *stored, AbcObject object, uint64_t group, uint64_t hash,
                          int depth)
{
    TRY(check_limits(stored->count, depth));
    Span names = {0};
    TRY(read_names(stored, group, &object.properties, &names));
    object.kind = kind_of(object.metadata);
    RESERVE(stored->objects, stored->capacity, stored->count + 1);
    RESERVE(stored->hashes, stored->hash_capacity, stored->count + 1);
    size_t at = stored->count++;
    stored->objects[at] = object;
    stored->hashes[at] = hash;
    for (uint64_t i = 1; names.size > 0; i++) {
        AbcObject child = {0};
        uint64_t index = 0, place = 0;
        TRY(abc_take_text(&names, sizeof(uint32_t), &child.name));
        TRY(abc_take_number(&names, 1, &index));
        TRY(abc_take_metadata(stored->archive, index, &names, sizeof(uint32_t), &child.metadata));
        TRY(ogawa_places(&stored->archive->file, group, i, 1, &place));
        TRY(read_object(stored, child, place,
                        XXH3_64bits_withSeed(child.name.data, child.name.size, hash), depth + 1));
    }
    stored->objects[at].descendants = stored->count - at - 1;
    return STATUS_OK;
}

static uint64_t hash_of_path(const char *path)
{
    uint64_t hash = 0;
    while (*path) {
        size_t length = strcspn(path, "/");
        hash = length > 0 ? XXH3_64bits_withSeed(path, length, hash) : hash;
        path += length > 0 ? length : 1;
    }
    return hash;
}

static bool is_instance(const AbcObject *object)
{
    return span_is(abc_metadata_value(object->metadata, "isInstance"), "1");
}

static Status find_source(Stored *stored, const AbcObject *instance, uint32_t *source)
{
    AbcCompound properties;
    TRY(abc_compound_open(stored->archive, instance->properties, &properties));
    const AbcProperty *property = abc_compound_find(&properties, ".instanceSource");
    Bytes path = {0};
    Status status = property ? abc_property_text(property, MAX_PATH_BYTES, &path) : STATUS_OK;
    *source = path.data ? id_map_find(&stored->by_path, hash_of_path(path.data)) : ID_MAP_ABSENT;
    if (status == STATUS_OK &&
        (*source == ID_MAP_ABSENT || is_instance(&stored->objects[*source]))) {
        status = status_fail("the archive is damaged: %s is an instance of no object",
                             span_label(instance->name).text);
    }
    status = status == STATUS_OK ? use_bytes(stored, properties.headers.size) : status;
    bytes_free(&path);
    abc_compound_free(&properties);
    return status;
}

static Status find_sources(Stored *stored)
{
    id_map_build(&stored->by_path, stored->hashes, stored->count);
    stored->sources = memory_alloc(stored->count, sizeof *stored->sources);
    for (uint32_t i = 0; i < stored->count; i++) {
        stored->sources[i] = i;
        if (is_instance(&stored->objects[i])) {
            TRY(find_source(stored, &stored->objects[i], &stored->sources[i]));
        }
    }
    return STATUS_OK;
}

/* Only counts, while the archive has no array to fill. */
static Status copy_object(const Stored *stored, size_t at, const AbcObject *parent, int depth)
{
    AbcArchive *archive = stored->archive;
    TRY(check_limits(archive->object_count, depth));
    size_t own = archive->object_count++, source = stored->sources[at];
    AbcObject *copy = archive->objects ? &archive->objects[own] : NULL;
    size_t last = source + stored->objects[source].descendants;
    for (size_t child = source + 1; child <= last;
         child += 1 + stored->objects[child].descendants) {
        TRY(copy_object(stored, child, copy, depth + 1));
    }
    if (copy) {
        *copy = stored->objects[source];
        copy->name = stored->objects[at].name;
        copy->parent = parent;
        copy->descendants = archive->object_count - own - 1;
    }
    return STATUS_OK;
}

static Status read_archive(Stored *stored)
{
    AbcArchive *archive = stored->archive;
    uint64_t root[ROOT_ITEMS] = {0}, format = 0;
    Span text = {0};
    TRY(ogawa_places(&archive->file, archive->file.root, 0, ROOT_ITEMS, root));
    TRY(load_text(archive, root[ROOT_FORMAT], &text));
    if (!span_take_unsigned(&text, sizeof(uint32_t), false, &format) || format != 0) {
        return status_fail("the archive is damaged, or of a later Alembic than catspaw knows");
    }
    TRY(read_samplings(archive, root[ROOT_SAMPLINGS]));
    TRY(read_metadata(archive, root));
    AbcObject top = {.name = span_of(""), .metadata = span_of("")};
    TRY(read_object(stored, top, root[ROOT_TOP], 0, 0));
    TRY(find_sources(stored));
    TRY(copy_object(stored, 0, NULL, 0));
    archive->objects = memory_alloc(archive->object_count, sizeof *archive->objects);
    archive->object_count = 0;
    return copy_object(stored, 0, NULL, 0);
}

Status abc_open(AbcArchive **archive, const char *path)
{
    AbcArchive *opened = memory_zeroed(1, sizeof *opened);
    Status status = ogawa_open(&opened->file, path);
    Stored stored = {opened, .bytes_left = opened->file.size};
    if (status == STATUS_OK) {
        status = read_archive(&stored);
    }
    free(stored.objects);
    free(stored.hashes);
    free(stored.sources);
    id_map_free(&stored.by_path);
    if (status != STATUS_OK) {
        abc_close(opened);
    }
    *archive = status == STATUS_OK ? opened : NULL;
    return status;
}

void abc_close(AbcArchive *archive)
{
    if (!archive) {
        return;
    }
    ogawa_close(&archive->file);
    for (size_t i = 0; i < archive->sampling_count; i++) {
        free(archive->samplings[i].times);
    }
    for (size_t i = 0; i < archive->text_count; i++) {
        bytes_free(&archive->texts[i]);
    }
    free(archive->samplings);
    free(archive->texts);
    free(archive->objects);
    free(archive);
}
