/* A pull parser for JSON, as text or in Houdini's binary form. It builds no tree. */
#pragma once

#include "files/scalar.h"
#include "files/scratch.h"

#define JSON_MAGIC_LITTLE "\177NSJb"
#define JSON_MAGIC_BIG "\177bJSN"

typedef struct {
    Strip strip;
    size_t count;
} Numbers;

typedef enum {
    JSON_OPEN, /* an array, or a map, whose keys and values then alternate */
    JSON_CLOSE,
    JSON_STRING, /* with any escapes left in */
    JSON_NUMBER, /* also a boolean, or null as 0 */
    JSON_PACKED, /* a whole array of one type of number */
    JSON_BITS,   /* a whole array of booleans, 32 to a word */
    JSON_OTHER,  /* a whole array of strings */
} JsonKind;

typedef struct {
    JsonKind kind;
    Span string;
    double number;
    Numbers numbers;
} JsonToken;

typedef struct {
    Span rest;
    size_t size;
    bool is_binary, big_endian;
    int depth;
    Span *shared; /* strings that the binary form defines once and then names by number */
    size_t shared_count, shared_capacity;
} Json;

void json_init(Json *json, Span contents);
void json_free(Json *json);

Status json_next(Json *json, JsonToken *token);
/* Gives all the numbers in the value that starts with `first`, with nested arrays flattened. */
Status json_numbers(Json *json, const JsonToken *first, Scratch *scratch, Numbers *numbers);

/* Takes a value, of which `first` is read. It may leave the value unread; it is then skipped. */
typedef Status JsonVisitor(Json *json, Span key, const JsonToken *first, void *context);
/* Visits each value of a map, or of an array of alternating keys and values. */
Status json_each_pair(Json *json, const JsonToken *first, JsonVisitor *visit, void *context);
/* Visits each item of an array, with an empty key. Both ignore a value of any other kind. */
Status json_each_item(Json *json, const JsonToken *first, JsonVisitor *visit, void *context);
