/* The MME's subscribers on an event loop, in one call: from an HSS if one is configured, and
 * otherwise from a file or the built-in ones. Deadlines are watched here. */
#ifndef IO_SUBSCRIBER_SOURCE_H
#define IO_SUBSCRIBER_SOURCE_H

#include "io/diameter_net.h"
#include "io/subscriber_file.h"
#include "mme-side/s6a_client.h"

struct subscriber_source_config {
    struct address_list hss, eir;
    struct subscriber_file_config file;
    struct s6a_client_config client;
    struct diameter_net_config net;
};

extern const struct settings subscriber_source_settings;

/* Their keys are public, so they must serve on loopback only. */
bool subscriber_source_is_built_in(const struct subscriber_source_config *config);

/* For --check: reads the subscriber file, and opens and writes nothing. */
bool subscriber_source_check(const struct subscriber_source_config *config, struct fault *fault);

struct subscriber_source;

/* Both structs are copied. */
struct subscriber_source *subscriber_source_open(const struct subscriber_source_config *config,
                                                 const struct io_host *host, struct fault *fault);

/* Optional, before closing: takes leave of the HSS. It runs the loop for up to half a second. */
void subscriber_source_disconnect(struct subscriber_source *source);

/* NULL is allowed. */
void subscriber_source_close(struct subscriber_source *source);

struct subscribers *subscriber_source_subscribers(struct subscriber_source *source);

/* Is an HSS open, or a file in use? Requests may be made before that; they wait a while. */
bool subscriber_source_is_ready(const struct subscriber_source *source);

/* Reads the file again, and tells the MME what changed. Does nothing with an HSS. */
bool subscriber_source_reload(struct subscriber_source *source, struct fault *fault);

/* With NULL, or without an HSS, the rows and zeros. */
struct counter_group subscriber_source_counters(const struct subscriber_source *source);

#endif
