/* Log lines for a role's host. They are limited in rate and escaped, so a peer can neither flood
 * a log nor forge a line. */
#ifndef BASE_LOG_H
#define BASE_LOG_H

#include "base/names.h"

/* For each level; what is over is counted, and reported before the next line that passes. */
enum { LOG_LINES_PER_SECOND = 50 };

extern const struct name log_level_names[];

struct log {
    s102_log_fn *write; /* NULL for no log */
    void *user;
    enum s102_log_level level; /* the most detailed one that is written */
    const s102_time *now;      /* the role's time, for the rate limit */
    struct log_window {
        s102_time start;
        uint32_t written;
        uint64_t suppressed;
    } windows[S102_LOG_DEBUG + 1];
};

/* Spends one line of the level's allowance. */
bool log_admits(struct log *log, enum s102_log_level level);
void log_write(struct log *log, enum s102_log_level level, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* The arguments are not evaluated for a line that is not written. */
#define LOG_AT(log, level, ...) \
    (log_admits(log, level) ? log_write(log, level, __VA_ARGS__) : (void)0)
#define LOG_ERROR(log, ...) LOG_AT(log, S102_LOG_ERROR, __VA_ARGS__)
#define LOG_WARN(log, ...) LOG_AT(log, S102_LOG_WARNING, __VA_ARGS__)
#define LOG_NOTE(log, ...) LOG_AT(log, S102_LOG_INFO, __VA_ARGS__)
#define LOG_DETAIL(log, ...) LOG_AT(log, S102_LOG_DEBUG, __VA_ARGS__)

#endif
