/* Stands where the MME does on mme-side/subscribers.h, and keeps what it is told. */
#ifndef SUPPORT_SUBSCRIBER_USER_H
#define SUPPORT_SUBSCRIBER_USER_H

#include "mme-side/subscribers.h"
#include "subscriber/directory.h"

#define PLAIN_IMSI "001012025550100"
#define PRIORITY_IMSI "001012025550170"
#define BARRED_EQUIPMENT_IMSI "001012025550171"

struct subscriber_user {
    struct subscribers *subscribers;
    void (*run)(void *world); /* lets things happen for a moment */
    void *world;
    const s102_time *now;

    size_t results, changes, cancellations, resets;
    struct subscriber_result result; /* each of these is the last */
    enum cancellation cancellation;
    bool reattach_required;
    char reset_prefix[16];

    struct s102_identity served; /* the UE whose location was updated last */
    struct subscription subscription;
};

void user_bind(struct subscriber_user *user, struct subscribers *subscribers);

/* In network 001-01, with the equipment that the built-in subscribers have. */
struct subscriber_request request_for(enum subscriber_procedure procedure, const char *digits);

/* Runs until `*count` reaches `wanted`, which it must within a thousand moments. */
void user_await(struct subscriber_user *user, const size_t *count, size_t wanted);
const struct subscriber_result *user_ask(struct subscriber_user *user,
                                         struct subscriber_request request);

/* What any implementation must do with the built-in subscribers. */
void assert_serves_built_in_subscribers(struct subscriber_user *user);

/* One subscriber with the built-in keys, and further columns such as ",apn" and ",ims". */
struct directory *directory_of(const char *digits, const char *columns, const char *cells);

#endif
