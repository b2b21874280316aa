#include "cache/formats/vtk_outline.h"

#include <expat.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "cache/table.h"

typedef struct {
    XML_Parser parser;
    Span contents;
    VtkOutline *outline;
    Status status;
    bool is_finished; /* at the appended data, which is not XML */
    int depth;
    size_t piece, piece_rows;
    bool in_points, in_point_data;
    int array_depth; /* of the open DataArray, or 0 */
} Reader;

static Span attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2) {
        if (strcasecmp(attributes[0], name) == 0) {
            return span_trim(span_of(attributes[1]));
        }
    }
    return span_of("");
}

static Status count_attribute(const char **attributes, const char *name, uint64_t *count)
{
    if (!span_to_unsigned(attribute(attributes, name), count) || *count > CACHE_MAX_BYTES) {
        return status_fail("its %s is missing or damaged", name);
    }
    return STATUS_OK;
}

static Status open_root(VtkEncoding *encoding, const char *element, const char **attributes)
{
    Span type = attribute(attributes, "type");
    if (strcmp(element, "VTKFile") != 0) {
        return status_fail("XML, but not VTK; export the particles as .vtu or .vtp");
    }
    if (span_is(type, "PUnstructuredGrid") || span_is(type, "PPolyData")) {
        return status_fail("a list of VTK pieces; save each frame as one .vtu or .vtp file");
    }
    if (span_is(type, "Collection")) {
        return status_fail("a list of VTK files; name the files themselves, as in fluid_####.vtu");
    }
    if (!span_is(type, "UnstructuredGrid") && !span_is(type, "PolyData")) {
        return status_fail("VTK %s, not particles; export .vtu or .vtp", span_label(type).text);
    }
    static const char *const compressors[] = {[VTK_UNCOMPRESSED] = "",
                                              [VTK_ZLIB] = "vtkZLibDataCompressor",
                                              [VTK_LZ4] = "vtkLZ4DataCompressor",
                                              [VTK_LZMA] = "vtkLZMADataCompressor"};
    Span compressor = attribute(attributes, "compressor");
    for (VtkCompressor each = VTK_UNCOMPRESSED; each <= VTK_LZMA; each++) {
        if (span_is(compressor, compressors[each])) {
            bool is_wide = span_is(attribute(attributes, "header_type"), "UInt64");
            bool big_endian = span_is(attribute(attributes, "byte_order"), "BigEndian");
            *encoding = (VtkEncoding){each, is_wide ? 8 : 4, big_endian};
            return STATUS_OK;
        }
    }
    return status_fail("its compressor %s is unknown; use zlib", span_label(compressor).text);
}

static Status open_piece(Reader *reader, const char **attributes)
{
    uint64_t rows = 0;
    TRY(count_attribute(attributes, "NumberOfPoints", &rows));
    if (++reader->piece > CACHE_MAX_PIECES) {
        return status_fail("it has more than the limit of %d pieces", CACHE_MAX_PIECES);
    }
    reader->piece_rows = rows;
    reader->outline->rows += rows;
    return STATUS_OK;
}

static Status open_array(Reader *reader, const char **attributes)
{
    VtkOutline *outline = reader->outline;
    Span name = reader->in_points ? span_of(FIELD_POSITION) : attribute(attributes, "Name");
    Span format = attribute(attributes, "format");
    VtkArray array = {.name = span_label(name),
                      .piece = reader->piece,
                      .rows = reader->piece_rows,
                      .is_ascii = span_is(format, "ascii"),
                      .is_appended = span_is(format, "appended"),
                      .text = span_of("")};
    if (scalar_from_name(attribute(attributes, "type"), &array.type) != STATUS_OK) {
        return reader->in_points ? STATUS_FAILED : STATUS_OK; /* strings and bits are passed over */
    }
    uint64_t width = 1;
    if (attribute(attributes, "NumberOfComponents").size > 0) {
        TRY(count_attribute(attributes, "NumberOfComponents", &width));
    }
    array.width = width;
    if (array.is_appended) {
        TRY(count_attribute(attributes, "offset", &array.offset));
    }
    RESERVE(outline->arrays, outline->array_capacity, outline->array_count + 1);
    outline->arrays[outline->array_count++] = array;
    reader->array_depth = reader->depth;
    return STATUS_OK;
}

/* The file from the event that is being handled. */
static Span from_event(const Reader *reader)
{
    Span rest = reader->contents;
    span_take(&rest, (uint64_t)XML_GetCurrentByteIndex(reader->parser), 1);
    return rest;
}

static Status open_appended(Reader *reader, const char **attributes)
{
    Span rest = from_event(reader);
    span_take(&rest, (uint64_t)XML_GetCurrentByteCount(reader->parser), 1);
    rest = span_trim(rest);
    size_t tail = rest.size < 64 ? rest.size : 64;
    if (!span_starts_with(rest, "_") ||
        !span_contains((Span){rest.data + rest.size - tail, tail}, "</VTKFile>")) {
        return status_fail("cut short in its appended data");
    }
    span_take(&rest, 1, 1);
    reader->outline->appended = rest;
    reader->outline->appended_is_base64 = span_is(attribute(attributes, "encoding"), "base64");
    reader->is_finished = true;
    return STATUS_OK;
}

static Status open_element(Reader *reader, const char *element, const char **attributes)
{
    if (++reader->depth > CACHE_MAX_DEPTH) {
        return status_fail("it nests deeper than the limit of %d", CACHE_MAX_DEPTH);
    }
    if (reader->depth == 1) {
        return open_root(&reader->outline->encoding, element, attributes);
    }
    if (reader->depth == 2 && strcmp(element, "AppendedData") == 0) {
        return open_appended(reader, attributes);
    }
    if (reader->depth == 3) {
        reader->piece_rows = 0;
        return strcmp(element, "Piece") == 0 ? open_piece(reader, attributes) : STATUS_OK;
    }
    if (reader->depth == 4) {
        reader->in_points = strcmp(element, "Points") == 0;
        reader->in_point_data = strcmp(element, "PointData") == 0;
    }
    bool is_array = reader->depth == 5 && strcmp(element, "DataArray") == 0;
    if (is_array && reader->piece_rows > 0 && (reader->in_points || reader->in_point_data)) {
        return open_array(reader, attributes);
    }
    return STATUS_OK;
}

static void on_start(void *context, const char *element, const char **attributes)
{
    Reader *reader = context;
    reader->status = open_element(reader, element, attributes);
    if (reader->status != STATUS_OK || reader->is_finished) {
        XML_StopParser(reader->parser, XML_FALSE);
    }
}

static void on_end(void *context, const char *element)
{
    (void)element;
    Reader *reader = context;
    if (reader->depth-- == reader->array_depth) {
        reader->array_depth = 0;
    }
}

/* An array's text is the first unbroken stretch that is not blank, since children such as
 * InformationKey may come before or after it. It is found in the file and not copied. */
static void on_text(void *context, const char *characters, int length)
{
    Reader *reader = context;
    if (reader->array_depth == 0 || reader->depth != reader->array_depth) {
        return;
    }
    Span *text = &reader->outline->arrays[reader->outline->array_count - 1].text;
    Span event = {from_event(reader).data, (size_t)XML_GetCurrentByteCount(reader->parser)};
    if (text->size > 0 && event.data == text->data + text->size) {
        text->size += event.size;
    } else if (text->size == 0 &&
               span_trim((Span){(const uint8_t *)characters, (size_t)length}).size > 0) {
        *text = event;
    }
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_subset)
{
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    Reader *reader = context;
    reader->status = status_fail("XML with a DOCTYPE, which VTK files do not have");
    XML_StopParser(reader->parser, XML_FALSE);
}

/* Expat copies what it is fed, so it gets a little at a time. */
static Status feed(Reader *reader)
{
    enum {
        PORTION_BYTES = 1 << 20
    };
    enum XML_Status result = XML_STATUS_OK;
    for (Span rest = reader->contents; result == XML_STATUS_OK && rest.size > 0;) {
        size_t size = rest.size < PORTION_BYTES ? rest.size : PORTION_BYTES;
        const char *portion = (const char *)span_take(&rest, size, 1);
        result = XML_Parse(reader->parser, portion, (int)size, rest.size == 0);
    }
    if (result != XML_STATUS_OK && reader->status == STATUS_OK && !reader->is_finished) {
        return status_fail("its XML is cut short or damaged at line %lu: %s",
                           (unsigned long)XML_GetCurrentLineNumber(reader->parser),
                           XML_ErrorString(XML_GetErrorCode(reader->parser)));
    }
    return reader->status;
}

Status vtk_outline_parse(Span contents, VtkOutline *outline)
{
    *outline = (VtkOutline){.appended = span_of("")};
    /* A file that declares UTF-16 has been decoded already. */
    Span head = {contents.data, contents.size < 64 ? contents.size : 64};
    bool was_wide = span_contains(head, "-16") || span_contains(head, "-32");
    Reader reader = {.contents = contents, .outline = outline};
    reader.parser = XML_ParserCreate(was_wide ? "UTF-8" : NULL);
    if (!reader.parser) {
        return status_fail("out of memory");
    }
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, on_start, on_end);
    XML_SetCharacterDataHandler(reader.parser, on_text);
    XML_SetStartDoctypeDeclHandler(reader.parser, on_doctype);
    Status status = feed(&reader);
    XML_ParserFree(reader.parser);
    return status;
}
