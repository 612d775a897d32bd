/* The interworking solution (IWS) with an emulated 1x MSC behind it. Like the MME side, it is fed
 * datagrams and the time, and tells its next deadline. */
#ifndef IWS_IWS_H
#define IWS_IWS_H

#include "iws/config.h"

struct iws;

struct iws_callbacks {
    void (*send)(void *user, const struct s102_datagram *datagram);
    s102_log_fn *log; /* may be NULL */
};

/* `config` is not copied. An error about a listed cell or subscriber starts with "LINE: ". */
struct iws *iws_new(const struct iws_config *config, const struct iws_callbacks *callbacks,
                    void *user, struct fault *fault);
void iws_free(struct iws *iws);

/* Goes on under `config`, with all mobiles, calls and texts. After an error nothing has changed. */
bool iws_reconfigure(struct iws *iws, const struct iws_config *config, s102_time now,
                     struct fault *fault);

/* While the host cannot keep up, new work is refused unless it is a priority or emergency call. */
void iws_set_congested(struct iws *iws, bool congested);

void iws_receive(struct iws *iws, const struct s102_datagram *datagram, s102_time now);
s102_time iws_deadline(const struct iws *iws);
void iws_expire(struct iws *iws, s102_time now);
extern const struct schedule iws_schedule;

/* Counter number `index`; false past the last. With an `iws` of NULL, the names alone. */
bool iws_counter(const struct iws *iws, size_t index, struct s102_counter *counter);

/* Likewise, how long procedures take. */
bool iws_procedure(const struct iws *iws, size_t index, struct procedure_times *times);

/* From here on, each peer's traffic is counted in `statistics`. */
void iws_keep_statistics(struct iws *iws, struct a21_statistics *statistics);

enum iws_call_state { CALL_IDLE, CALL_PAGING, CALL_PREPARING, CALL_ASSIGNED };

struct iws_mobile_info {
    bool registered;
    char min[MIN_TEXT_SIZE];
    struct s102_addr mme;
    struct s102_cell cell;
    enum iws_call_state call;
    uint32_t held_texts;
};

/* False for a mobile that is not known. */
bool iws_mobile_info(const struct iws *iws, const struct s102_identity *identity,
                     struct iws_mobile_info *info);
size_t iws_mobile_count(const struct iws *iws);
size_t iws_held_text_count(const struct iws *iws);

/* See identity_next. */
bool iws_next_mobile(const struct iws *iws, struct s102_identity *identity);

/* Forgets a mobile, as if it had powered down. Its texts stay held. */
enum s102_error iws_detach(struct iws *iws, const struct s102_identity *identity, s102_time now);

/* ---- What the 1x network can start. S102_ERR_UNKNOWN_MOBILE means that it is not registered. */

struct iws_call {
    const char *from; /* NULL or empty withholds the number */
    bool emergency;   /* a call-back */
    bool has_priority;
    uint8_t priority;
};

/* S102_ERR_STATE while another call is being set up. */
enum s102_error iws_call(struct iws *iws, const struct s102_identity *to,
                         const struct iws_call *call, s102_time now);

/* A text of any length, in parts if need be. It is held for a mobile that is away. A `from`
 * of NULL is the network's number. */
bool iws_text(struct iws *iws, const struct s102_identity *to, const char *from, const char *utf8,
              s102_time now, struct fault *fault);

/* The rest, with made-up content. */
enum s102_error iws_stimulate(struct iws *iws, const struct s102_identity *to,
                              enum iws_stimulus stimulus, s102_time now);

/* After a basic fallback a mobile answers its page on the 1x radio, which S102 never sees. This
 * stands in for that radio. S102_ERR_STATE when the mobile is not being paged. */
enum s102_error iws_page_answered_on_1x(struct iws *iws, const struct s102_identity *identity,
                                        s102_time now);

#endif
