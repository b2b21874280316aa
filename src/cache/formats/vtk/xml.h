/* XML through Expat, within the limits on a particle file. */
#pragma once

#include <expat.h>

#include "base/status.h"
#include "files/span.h"

/* Put it first in a reader's own struct, which is then each handler's context. */
typedef struct {
    Status (*open)(void *context, const char *element, const char **attributes);
    void (*close)(void *context);  /* or NULL */
    XML_CharacterDataHandler text; /* or NULL */
    int depth;                     /* of the element in hand; the root's is 1 */
    bool is_finished;              /* `open` sets this to leave the rest unread */

    XML_Parser parser;
    Status status;
} Xml;

Status xml_parse(Xml *xml, Span contents);
/* Trimmed, and empty if there is none. Letter case in the name does not count. */
Span xml_attribute(const char **attributes, const char *name);
