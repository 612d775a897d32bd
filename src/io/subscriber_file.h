/* The two files behind a directory: the user's CSV, which is only ever read, and the small file
 * that keeps sequence numbers from being used twice. */
#ifndef IO_SUBSCRIBER_FILE_H
#define IO_SUBSCRIBER_FILE_H

#include "base/log.h"
#include "base/settings.h"
#include "subscriber/auc.h"
#include <limits.h>

enum { SUBSCRIBER_FILE_MAX_SIZE = 256 << 20 };

struct subscriber_file_config {
    char path[PATH_MAX];     /* empty for the built-in subscribers */
    char sqn_path[PATH_MAX]; /* empty for the usual place; "none" for no file */
};

extern const struct settings subscriber_file_settings;

struct directory *subscriber_file_read(const struct subscriber_file_config *config,
                                       struct fault *fault);

/* Reads the file and forgets it. */
bool subscriber_file_check(const struct subscriber_file_config *config, struct fault *fault);

/* Logs how many subscribers were read, and which columns were not. */
void subscriber_file_announce(const struct subscriber_file_config *config,
                              const struct directory *directory, struct log *log);

/* `config` must outlast the store. Any number of processes may share its file. */
struct sqn_store subscriber_file_sqn_store(struct subscriber_file_config *config);

#endif
