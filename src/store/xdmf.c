#include "store/xdmf.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/log.h"
#include "base/memory.h"
#include "store/layout.h"

char *xdmf_path(const char *store)
{
    const char *dot = strrchr(disk_name_of(store), '.');
    bool replace = dot && (strcasecmp(dot, ".h5") == 0 || strcasecmp(dot, ".hdf5") == 0);
    return memory_format("%.*s.xmf", (int)(replace ? (size_t)(dot - store) : strlen(store)), store);
}

static void append_escaped(Bytes *xml, const char *text)
{
    for (; *text; text++) {
        const char *entity = *text == '&'   ? "&amp;"
                             : *text == '<' ? "&lt;"
                             : *text == '>' ? "&gt;"
                                            : NULL;
        bytes_append(xml, entity ? entity : text, entity ? strlen(entity) : 1);
    }
}

static void append_data(Bytes *xml, const char *file, int frame, uint64_t count, const Field *field)
{
    bytes_printf(xml,
                 "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%zu\" "
                 "Dimensions=\"%" PRIu64 "%s\">%s:/frames/%06d/%s</DataItem>",
                 field->is_id ? "UInt" : "Float", field_value_size(field), count,
                 field->width == 3 ? " 3" : "", file, frame, field->name);
}

static void append_grid(Bytes *xml, const char *file, int frame, double time, uint64_t count)
{
    bytes_printf(xml,
                 "   <Grid Name=\"frame %d\" GridType=\"Uniform\">\n"
                 "    <Time Value=\"%.9g\"/>\n"
                 "    <Topology TopologyType=\"Polyvertex\" NumberOfElements=\"%" PRIu64
                 "\" NodesPerElement=\"1\"/>\n"
                 "    <Geometry GeometryType=\"XYZ\">",
                 frame, time, count);
    if (count == 0) {
        /* ParaView cannot read an empty dataset. A point with no cell draws nothing. */
        bytes_printf(xml, "<DataItem Format=\"XML\" Dimensions=\"1 3\">0 0 0</DataItem>");
    } else {
        append_data(xml, file, frame, count, &layout_fields[0]);
    }
    bytes_printf(xml, "</Geometry>\n");
    for (int f = 1; f < FIELD_COUNT && count > 0; f++) {
        const Field *field = &layout_fields[f];
        bytes_printf(xml, "    <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"Node\">",
                     field->name, field->width == 3 ? "Vector" : "Scalar");
        append_data(xml, file, frame, count, field);
        bytes_printf(xml, "</Attribute>\n");
    }
    bytes_printf(xml, "   </Grid>\n");
}

Status xdmf_update(const Shot *shot, const uint64_t *counts)
{
    const char *name = disk_name_of(shot->output.store);
    if (strchr(name, ':')) {
        log_warning("XDMF cannot name a file with a colon, so ParaView will not open %s", name);
    }
    Bytes file = {0};
    append_escaped(&file, name);
    Bytes xml = {0};
    bytes_printf(&xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n"
                       " <Domain>\n  <Grid Name=\"surface\" GridType=\"Collection\" "
                       "CollectionType=\"Temporal\">\n");
    FrameRange frames = shot->input.frames;
    for (int i = 0; i <= frames.last - frames.first; i++) {
        int frame = frames.first + i;
        append_grid(&xml, file.data, frame, frame / shot->input.fps, counts[i]);
    }
    bytes_printf(&xml, "  </Grid>\n </Domain>\n</Xdmf>\n");
    char *path = xdmf_path(shot->output.store);
    Status status = draft_update(path, xml.data, xml.size, false);
    free(path);
    bytes_free(&xml);
    bytes_free(&file);
    return status;
}
