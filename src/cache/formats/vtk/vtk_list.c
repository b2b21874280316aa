#include "cache/formats/vtk/vtk_list.h"

#include <string.h>

#include "base/disk.h"
#include "base/memory.h"
#include "cache/formats/vtk/xml.h"
#include "files/size_limits.h"
#include "files/source.h"

typedef struct {
    Xml xml;
    const char *path;
    NumberedFiles *files;
    bool has_frames;
    size_t listed;
} Reader;

static bool has_ending(const char *path, const char *ending)
{
    const char *own = strrchr(path, '.');
    return own && span_is(span_of(own), ending);
}

bool vtk_list_has_frames(const char *path)
{
    return has_ending(path, ".pvd");
}

bool vtk_list_has_pieces(const char *path)
{
    return has_ending(path, ".pvtu") || has_ending(path, ".pvtp");
}

static Status add_entry(Reader *reader, Span name, Span time, Span part)
{
    NumberedFile file = {.number = reader->has_frames ? (double)reader->listed : 0};
    if (name.size == 0) {
        return status_fail("entry %zu names no file", reader->listed + 1);
    }
    if (time.size > 0 && !span_to_number(time, &file.number)) {
        return status_fail("the time \"%s\" is not a number", span_label(time).text);
    }
    if (++reader->listed > CACHE_MAX_PIECES && !reader->has_frames) {
        return status_fail("it has more than the limit of %d pieces", CACHE_MAX_PIECES);
    }
    int folder = *name.data == '/' ? 0 : (int)(disk_name_of(reader->path) - reader->path);
    file.path = memory_format("%.*s%.*s", folder, reader->path, (int)name.size, name.data);
    /* A list that was written on Windows. */
    for (char *slash = file.path + folder; (slash = strchr(slash, '\\'));) {
        *slash = '/';
    }
    Label piece = span_label(part);
    file.piece = piece.text;
    Status status = numbered_files_add(reader->files, file);
    free(file.path);
    return status;
}

static Status open_element(void *context, const char *element, const char **attributes)
{
    Reader *reader = context;
    if (reader->xml.depth == 1) {
        Span type = xml_attribute(attributes, "type");
        reader->has_frames = span_is(type, "Collection");
        bool has_pieces = span_is(type, "PUnstructuredGrid") || span_is(type, "PPolyData");
        bool is_right = vtk_list_has_frames(reader->path) ? reader->has_frames : has_pieces;
        return strcmp(element, "VTKFile") == 0 && is_right
                   ? STATUS_OK
                   : status_fail("XML, but not the list of VTK files that its ending stands for");
    }
    if (reader->xml.depth != 3 || strcmp(element, reader->has_frames ? "DataSet" : "Piece") != 0) {
        return STATUS_OK;
    }
    return add_entry(reader, xml_attribute(attributes, reader->has_frames ? "file" : "Source"),
                     xml_attribute(attributes, "timestep"), xml_attribute(attributes, "part"));
}

Status vtk_list_parse(Span contents, const char *path, NumberedFiles *files)
{
    Reader reader = {.xml.open = open_element, .path = path, .files = files};
    TRY(xml_parse(&reader.xml, span_trim(contents)));
    return reader.listed > 0 ? STATUS_OK : status_fail("it lists no files");
}

Status vtk_list_read(const char *path, NumberedFiles *files)
{
    Scratch *scratch = scratch_acquire();
    Span contents;
    Status status = source_load(path, scratch, &contents);
    if (status == STATUS_OK) {
        status = source_decode_text(scratch, &contents);
    }
    if (status == STATUS_OK) {
        status = vtk_list_parse(contents, path, files);
    }
    scratch_release(scratch);
    return status;
}
