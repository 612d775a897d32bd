#include "files.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_standard_output(const char *path)
{
    return strcmp(path, "-") == 0;
}

static const char *folder_of(const char *path, char buffer[PATH_MAX])
{
    text_copy(buffer, PATH_MAX, path);
    return dirname(buffer);
}

static const char *name_in_folder(const char *path)
{
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

static bool is_same_node(const char *one, const char *other, mode_t type)
{
    struct stat a, b;

    return stat(one, &a) == 0 && stat(other, &b) == 0 && (a.st_mode & S_IFMT) == type &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool is_same_file(const char *one, const char *other)
{
    char folders[2][PATH_MAX];

    if (access(one, F_OK) == 0)
        return is_same_node(one, other, S_IFREG);
    return strcmp(name_in_folder(one), name_in_folder(other)) == 0 &&
           is_same_node(folder_of(one, folders[0]), folder_of(other, folders[1]), S_IFDIR);
}

/* 0, or the errno that opening it would give. */
static int obstacle_to_writing(const char *path)
{
    char folder[PATH_MAX];
    struct stat status;

    if (stat(path, &status) == 0)
        return S_ISDIR(status.st_mode) ? EISDIR : access(path, W_OK) == 0 ? 0 : errno;
    return errno == ENOENT && access(folder_of(path, folder), W_OK | X_OK) == 0 ? 0 : errno;
}

/* NULL if the row names none. */
static const char *path_in(const struct invocation *invocation, const struct setting *row)
{
    const char *path = (const char *)invocation->options + row->offset;

    return row->file != FILE_NONE && path[0] != '\0' && !is_standard_output(path) ? path : NULL;
}

static bool check_output(const struct invocation *invocation, const struct setting *output,
                         const char *path, struct fault *fault)
{
    bool is_input = invocation->config_path && is_same_file(path, invocation->config_path);
    struct setting row;

    for (size_t i = 0; i < invocation->operand_count; i++)
        is_input |= is_same_node(path, invocation->operands[i], S_IFREG);
    if (is_input)
        return fault_set(fault, S102_ERR_VALUE, "%s is an input, and would be overwritten", path);
    for (size_t i = 0; settings_row(invocation->command->settings, i, &row); i++)
        if (row.offset != output->offset && path_in(invocation, &row) &&
            is_same_file(path, path_in(invocation, &row)))
            return fault_set(fault, S102_ERR_VALUE, "--%s and --%s name the same file, %s",
                             output->name, row.name, path);
    const int obstacle = output->file == FILE_WRITTEN ? obstacle_to_writing(path) : 0;

    return obstacle == 0 ||
           fault_set(fault, S102_ERR_SYSTEM, "cannot write %s: %s", path, strerror(obstacle));
}

bool files_check(const struct invocation *invocation, struct fault *fault)
{
    struct setting row;

    for (size_t i = 0; settings_row(invocation->command->settings, i, &row); i++) {
        const char *path = path_in(invocation, &row);

        if (path && row.file != FILE_READ && !check_output(invocation, &row, path, fault))
            return false;
    }
    return true;
}

static bool cannot_write(const char *path)
{
    complain(EXIT_USAGE, "cannot write %s: %s", path, strerror(errno));
    return false;
}

FILE *output_open(const char *path)
{
    FILE *file = is_standard_output(path) ? stdout : fopen(path, "we");

    if (!file)
        cannot_write(path);
    return file;
}

bool output_close(FILE *file, const char *path)
{
    if (!file || file == stdout)
        return file != NULL;
    const bool failed = ferror(file);

    return (fclose(file) == 0 && !failed) || cannot_write(path);
}
