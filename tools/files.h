/* The files that a command's options name. */
#ifndef TOOLS_FILES_H
#define TOOLS_FILES_H

#include "command.h"

/* Before a run, and changing nothing: each file to be written can be, and is none of the others. */
bool files_check(const struct invocation *invocation, struct fault *fault);

bool is_standard_output(const char *path);

/* For a report; "-" is standard output. Both complain of a failure. `file` may be NULL, which is
 * one. */
FILE *output_open(const char *path);
bool output_close(FILE *file, const char *path);

#endif
