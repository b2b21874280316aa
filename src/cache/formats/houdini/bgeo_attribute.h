/* One point attribute of Houdini's JSON geometry. */
#pragma once

#include "cache/formats/houdini/json.h"
#include "cache/table.h"

/* A JsonVisitor over the list `pointattributes`. Its context is a Table that knows its count. */
Status bgeo_visit_attribute(Json *json, Span key, const JsonToken *first, void *table);
