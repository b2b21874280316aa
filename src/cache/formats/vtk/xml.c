#include "cache/formats/vtk/xml.h"

#include <strings.h>

#include "files/size_limits.h"

Span xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2) {
        if (strcasecmp(attributes[0], name) == 0) {
            return span_trim(span_of(attributes[1]));
        }
    }
    return span_of("");
}

static void on_start(void *context, const char *element, const char **attributes)
{
    Xml *xml = context;
    xml->status = ++xml->depth > CACHE_MAX_DEPTH
                      ? (Status)status_fail("it nests deeper than the limit of %d", CACHE_MAX_DEPTH)
                      : xml->open(xml, element, attributes);
    if (xml->status != STATUS_OK || xml->is_finished) {
        XML_StopParser(xml->parser, XML_FALSE);
    }
}

static void on_end(void *context, const char *element)
{
    (void)element;
    Xml *xml = context;
    if (xml->close) {
        xml->close(xml);
    }
    xml->depth--;
}

static void on_doctype(void *context, const char *name, const char *system_id,
                       const char *public_id, int has_subset)
{
    (void)name, (void)system_id, (void)public_id, (void)has_subset;
    Xml *xml = context;
    xml->status = status_fail("XML with a DOCTYPE, which VTK files do not have");
    XML_StopParser(xml->parser, XML_FALSE);
}

/* Expat copies what it is fed, so it gets a little at a time. */
static Status feed(Xml *xml, Span rest)
{
    enum {
        PORTION_BYTES = 1 << 20
    };
    enum XML_Status result = XML_STATUS_OK;
    while (result == XML_STATUS_OK && rest.size > 0) {
        size_t size = rest.size < PORTION_BYTES ? rest.size : PORTION_BYTES;
        const char *portion = (const char *)span_take(&rest, size, 1);
        result = XML_Parse(xml->parser, portion, (int)size, rest.size == 0);
    }
    if (result != XML_STATUS_OK && xml->status == STATUS_OK && !xml->is_finished) {
        return status_fail("its XML is cut short or damaged at line %lu: %s",
                           (unsigned long)XML_GetCurrentLineNumber(xml->parser),
                           XML_ErrorString(XML_GetErrorCode(xml->parser)));
    }
    return xml->status;
}

Status xml_parse(Xml *xml, Span contents)
{
    /* A file that declares UTF-16 has been decoded already. */
    Span head = {contents.data, contents.size < 64 ? contents.size : 64};
    bool was_wide = span_contains(head, "-16") || span_contains(head, "-32");
    xml->parser = XML_ParserCreate(was_wide ? "UTF-8" : NULL);
    if (!xml->parser) {
        return status_fail("out of memory");
    }
    XML_SetUserData(xml->parser, xml);
    XML_SetElementHandler(xml->parser, on_start, on_end);
    XML_SetCharacterDataHandler(xml->parser, xml->text);
    XML_SetStartDoctypeDeclHandler(xml->parser, on_doctype);
    Status status = feed(xml, contents);
    XML_ParserFree(xml->parser);
    return status;
}
