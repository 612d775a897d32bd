/* The messages in a capture or in hex text, one by one and in constant memory. */
#ifndef LAB_SOURCE_H
#define LAB_SOURCE_H

#include "base/settings.h"
#include "lab/layers.h"

enum { DIRECTION_UNKNOWN = -1 };

struct source_config {
    enum layer layer;  /* of hex text */
    int32_t direction; /* an enum direction, or DIRECTION_UNKNOWN */
    struct number_list a21_ports, s1ap_ports, sctp_udp_ports; /* besides the registered ones */
};

extern const struct settings source_settings;

/* What a message's direction rests on. */
enum direction_basis { BASIS_NOT_NEEDED, BASIS_GIVEN, BASIS_MESSAGE, BASIS_CAPTURE, BASIS_ASSUMED };
extern const struct name direction_basis_names[];

struct source_message {
    const char *origin; /* the file's name */
    uint64_t frame;     /* 0 in hex text */
    uint32_t line;      /* 0 in a capture */
    s102_time time;
    struct s102_addr source, destination; /* "none" when unknown */
    enum layer layer;
    enum direction direction;
    enum direction_basis basis;
    struct s102_bytes data;
    bool cut;                       /* the capture holds only its start */
    bool live;                      /* more may be long in coming */
    const struct fault *unreadable; /* if not NULL, why there is no data */
};

struct source_sink {
    void (*message)(void *user, const struct source_message *message);
    void (*warning)(void *user, const char *text);
    void *user;
};

/* "-" is standard input. False when the file cannot be read, or not to its end; a capture that is
 * merely cut off gives a warning. */
bool source_read_file(const char *path, const struct source_config *config,
                      const struct source_sink *sink, struct fault *fault);

/* Hex from a command line. `text` is changed. */
bool source_read_text(char *text, const struct source_config *config,
                      const struct source_sink *sink, struct fault *fault);

#endif
