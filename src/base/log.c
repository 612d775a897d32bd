#include "base/log.h"

#include <inttypes.h>

const struct name log_level_names[] = {
    { S102_LOG_ERROR, "error" },
    { S102_LOG_WARNING, "warning" },
    { S102_LOG_INFO, "info" },
    { S102_LOG_DEBUG, "debug" },
    { 0 },
};

bool log_admits(struct log *log, enum s102_log_level level)
{
    struct log_window *window = &log->windows[level];

    if (!log->write || level > log->level)
        return false;
    if (*log->now - window->start >= S102_SECOND) {
        if (window->suppressed > 0)
            log_write(log, level, "%" PRIu64 " lines left out by the rate limit",
                      window->suppressed);
        *window = (struct log_window){ .start = *log->now };
    }
    if (window->written == LOG_LINES_PER_SECOND) {
        window->suppressed++;
        return false;
    }
    window->written++;
    return true;
}

void log_write(struct log *log, enum s102_log_level level, const char *format, ...)
{
    char raw[512];
    char escaped[1024];
    struct text text = TEXT_IN(raw);
    struct text line = TEXT_IN(escaped);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    text_add_escaped(&line, raw, text.length);
    log->write(log->user, level, escaped);
}
