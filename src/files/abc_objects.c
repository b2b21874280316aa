#include "files/abc_objects.h"

#include <string.h>

#include "base/memory.h"

enum {
    LISTED_BYTES = 900
};

AbcPath abc_path(const AbcObject *object)
{
    AbcPath path = {"/"};
    char text[sizeof path.text];
    char *start = text + sizeof text - 1;
    *start = '\0';
    for (; object->parent; object = object->parent) {
        Span name = object->name;
        size_t room = (size_t)(start - text);
        if (name.size + strlen(".../") > room) {
            start -= strlen("...");
            memset(start, '.', strlen("..."));
            break;
        }
        for (size_t i = name.size; i-- > 0;) {
            *--start = (char)(name.data[i] < ' ' || name.data[i] == 0x7f ? '?' : name.data[i]);
        }
        *--start = '/';
    }
    if (*start) {
        memcpy(path.text, start, strlen(start) + 1);
    }
    return path;
}

static const AbcObject *child_named(const AbcObject *parent, const char *name, size_t length)
{
    const AbcObject *last = parent + parent->descendants;
    for (const AbcObject *child = parent + 1; child <= last; child += 1 + child->descendants) {
        if (child->name.size == length && memcmp(child->name.data, name, length) == 0) {
            return child;
        }
    }
    return NULL;
}

const AbcObject *abc_find(const AbcArchive *archive, const char *path)
{
    const AbcObject *object = archive->objects;
    const char *separator = path && !strchr(path, '/') ? "|" : "/";
    while (object && path && *path) {
        size_t length = strcspn(path, separator);
        object = length > 0 ? child_named(object, path, length) : object;
        path += length > 0 ? length : 1;
    }
    return object;
}

static const char *plural_of(AbcKind kind)
{
    if (kind == ABC_MESH) {
        return "meshes";
    }
    return kind == ABC_POINTS ? "points" : kind == ABC_CAMERA ? "cameras" : "such objects";
}

/* Returns how many there are, listed or not. */
static size_t list_paths(const AbcArchive *archive, unsigned kinds, Bytes *list)
{
    size_t listed = 0, count = 0;
    for (size_t i = 1; i < archive->object_count; i++) {
        if (archive->objects[i].kind & kinds) {
            count++;
            if (list->size < LISTED_BYTES) {
                bytes_printf(list, "%s%s", listed++ ? ", " : "",
                             abc_path(&archive->objects[i]).text);
            }
        }
    }
    if (count > listed) {
        bytes_printf(list, " and %zu more", count - listed);
    }
    return count;
}

static Status refuse(const AbcArchive *archive, const char *path, AbcKind kind)
{
    Bytes list = {0};
    if (list_paths(archive, kind, &list) > 0) {
        const char *lacks = abc_find(archive, path) ? plural_of(kind) : "object";
        status_set_message("it has no %s at %s. Its %s are at %s", lacks,
                           span_label(span_of(path ? path : "/")).text, plural_of(kind), list.data);
    } else if (list_paths(archive, ~(unsigned)ABC_TRANSFORM, &list) > 0 ||
               list_paths(archive, ABC_TRANSFORM, &list) > 0) {
        status_set_message("it has no %s, only other objects: %s", plural_of(kind), list.data);
    } else {
        status_set_message("the archive has no objects at all");
    }
    bytes_free(&list);
    return STATUS_FAILED;
}

Status abc_choose(const AbcArchive *archive, const char *path, AbcKind kind, AbcChoice *choice)
{
    *choice = (AbcChoice){0};
    const AbcObject *top = abc_find(archive, path);
    size_t capacity = 0;
    for (size_t i = 0; top && i <= top->descendants; i++) {
        if (top[i].kind == kind) {
            choice->items = memory_reserve(choice->items, &capacity, choice->count + 1,
                                           sizeof(const AbcObject *));
            choice->items[choice->count++] = &top[i];
        }
    }
    return choice->count > 0 ? STATUS_OK : refuse(archive, path, kind);
}
