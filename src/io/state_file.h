/* An IWS's registrations and held texts in SQLite. */
#ifndef IO_STATE_FILE_H
#define IO_STATE_FILE_H

#include "iws/state.h"

enum { STATE_FORMAT_VERSION = 1 };

struct state_file;

/* Creates the file if it is absent or empty, locks it, and restores its content into `iws`. Any
 * other file is left as it is. With `sync`, each commit waits for the disk. */
struct state_file *state_file_open(const char *path, bool sync, struct iws *iws,
                                   struct fault *fault);

/* Stores all changes, or none. After a failure, only closing is left. */
bool state_file_commit(struct state_file *file, struct fault *fault);

/* NULL is allowed. */
void state_file_close(struct state_file *file);

#endif
