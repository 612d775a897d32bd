#include "io/subscriber_file.h"

#include "io/input.h"
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct setting rows[] = {
    { SETTING("subscribers", TEXT, struct subscriber_file_config, path), NULL,
      "The CSV file of subscribers. Without it, the built-in test subscribers serve, on loopback "
      "only.",
      .file = FILE_READ },
    { SETTING("sqn-file", TEXT, struct subscriber_file_config, sqn_path), NULL,
      "Keeps sequence numbers from being used again after a restart; 'none' keeps nothing. "
      "Without it: s102/sqn in $XDG_STATE_HOME or ~/.local/state.",
      .file = FILE_MADE },
};

const struct settings subscriber_file_settings = { .rows = rows,
                                                   .count = COUNT_OF(rows),
                                                   .needs_restart = true };

struct directory *subscriber_file_read(const struct subscriber_file_config *config,
                                       struct fault *fault)
{
    if (config->path[0] == '\0')
        return directory_built_in(fault);
    size_t length;
    char *text = input_read_text(config->path, SUBSCRIBER_FILE_MAX_SIZE, &length, fault);

    if (!text)
        return NULL;
    struct directory *directory = directory_parse(config->path, text, length, fault);

    explicit_bzero(text, length);
    free(text);
    return directory;
}

bool subscriber_file_check(const struct subscriber_file_config *config, struct fault *fault)
{
    struct directory *directory = subscriber_file_read(config, fault);
    const bool valid = directory != NULL;

    directory_free(directory);
    return valid;
}

void subscriber_file_announce(const struct subscriber_file_config *config,
                              const struct directory *directory, struct log *log)
{
    LOG_NOTE(log, "subscribers: %zu from %s", directory_count(directory),
             directory->built_in ? "the built-in list" : config->path);
    if (directory->ignored_columns[0] != '\0')
        LOG_WARN(log, "subscribers: columns that are not read: %s", directory->ignored_columns);
}

/* Makes the folders on the way; a failure shows when the file is opened. */
static void usual_place(char path[PATH_MAX])
{
    const char *state = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    struct text text = text_in(path, PATH_MAX);

    if (state && state[0] == '/')
        text_format(&text, "%s/s102/sqn", state);
    else if (home && home[0] == '/')
        text_format(&text, "%s/.local/state/s102/sqn", home);
    else
        text_add(&text, "/var/lib/s102/sqn");
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
}

/* The file is one number of fixed width, so that a single write within a sector replaces it.
 * Returns what went wrong, or NULL. */
static const char *raise_number(int fd, uint64_t *block)
{
    enum { DIGITS = 12 };
    char line[32] = { 0 };

    if (flock(fd, LOCK_EX) != 0 || pread(fd, line, sizeof line - 1, 0) < 0)
        return strerror(errno);
    if (line[0] != '\0' &&
        (strspn(line, "0123456789") != DIGITS || strcmp(line + DIGITS, "\n") != 0))
        return "this is not a file of sequence numbers, or it is damaged";
    const uint64_t stored = strtoull(line, NULL, 10);
    const uint64_t next = MAX_OF(stored, *block) + 1;
    struct text text = TEXT_IN(line);

    text_format(&text, "%0*" PRIu64 "\n", DIGITS, next);
    errno = ENOSPC;
    if (pwrite(fd, line, text.length, 0) != (ssize_t)text.length || fsync(fd) != 0)
        return strerror(errno);
    *block = next;
    return NULL;
}

static bool next_block(void *user, uint64_t *block, struct fault *fault)
{
    struct subscriber_file_config *config = user;

    if (config->sqn_path[0] == '\0')
        usual_place(config->sqn_path);
    const int fd = open(config->sqn_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    const char *problem = fd < 0 ? strerror(errno) : raise_number(fd, block);

    if (fd >= 0)
        close(fd);
    return !problem ||
           fault_set(fault, S102_ERR_SYSTEM, "%s: %s; --sqn-file names another file, or none",
                     config->sqn_path, problem);
}

struct sqn_store subscriber_file_sqn_store(struct subscriber_file_config *config)
{
    return (struct sqn_store){ strcmp(config->sqn_path, "none") == 0 ? NULL : next_block, config };
}
