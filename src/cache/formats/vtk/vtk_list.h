/* VTK's lists of files: .pvd, of frames with their times, and .pvtu or .pvtp, of a frame's pieces.
 */
#pragma once

#include "files/numbered_files.h"
#include "files/span.h"

/* By the file's ending. */
bool vtk_list_has_frames(const char *path);
bool vtk_list_has_pieces(const char *path);

/* Adds the listed files, in order, numbered by their times or else by their places in the list.
 * Their paths start from `path`'s folder. Messages leave the list's name to the caller. */
Status vtk_list_read(const char *path, NumberedFiles *files);
Status vtk_list_parse(Span contents, const char *path, NumberedFiles *files);
