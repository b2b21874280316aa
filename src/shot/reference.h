/* Documentation that is written from the table of settings. */
#pragma once

#include "settings/table.h"
#include "shot/shot.h"

#define REFERENCE_NOTICE "<!-- Written by `make docs` from the tables in the code. -->"

enum {
    REFERENCE_COLUMNS = 100
};

/* The page of settings, in Markdown. */
void reference_settings(Bytes *page);
/* A resolved shot as a file to edit, with comments on each setting and on what was `assumed`. */
void reference_starter(const Shot *shot, const char *assumed, Bytes *yaml);
/* A row's meaning, values and default, as a paragraph. */
void reference_describe(const Setting *row, Bytes *text);
/* Appends text that is to stand in a cell of a Markdown table. */
void reference_write_cell(Bytes *page, const char *text);
