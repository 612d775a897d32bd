/* What an emulated IWS and its MSC serve, and how they answer. */
#ifndef IWS_CONFIG_H
#define IWS_CONFIG_H

#include "a21/link.h"
#include "gcsna/session.h"

enum { IWS_NUMBER_SIZE = 33 };

/* For a setting that may be "none" or "unlimited". */
#define IWS_UNSET UINT32_MAX

enum registration_policy {
    REGISTRATION_ACCEPT,
    REGISTRATION_ACCEPT_WITH_ORDER,
    REGISTRATION_REJECT
};
enum service_policy { SERVICE_ACCEPT, SERVICE_REJECT, SERVICE_IGNORE };

enum assignment_policy {
    ASSIGN_AUTO,
    ASSIGN_UHDM,
    ASSIGN_MEID_UHDM,
    ASSIGN_ECAM,
    ASSIGN_MEID_ECAM
};

/* What the network can start by itself. */
enum iws_stimulus {
    STIMULUS_CALL,
    STIMULUS_EMERGENCY_CALLBACK,
    STIMULUS_TEXT,
    STIMULUS_VOICE_MAIL,
    STIMULUS_CHALLENGE,
    STIMULUS_STATUS_REQUEST,
    STIMULUS_ORDER_REGISTRATION,
};

/* For all mobiles, or for one subscriber. */
struct iws_policy {
    uint32_t refuse; /* an A21 cause, or IWS_UNSET */
    enum registration_policy registration;
    enum service_policy calls, texts;
    enum assignment_policy assignment;
    s102_time delay, registration_lifetime, page_timeout;
    uint32_t priority; /* or IWS_UNSET */
    struct number_list after_registration;
    s102_time after_registration_delay;
};

/* For all cells, or for one. */
struct iws_radio {
    struct number_list pilots;
    uint32_t band_class, channel;
    uint32_t capacity; /* or IWS_UNSET */
};

struct iws_cell_config {
    struct s102_cell id;
    struct iws_radio radio;
    uint32_t line;
};

struct iws_subscriber {
    char imsi[16], meid[16], min[MIN_TEXT_SIZE], number[IWS_NUMBER_SIZE];
    struct iws_policy policy;
    uint32_t line;
};

struct iws_config {
    struct s102_link_config link;
    struct gcsna_config gcsna;
    struct iws_policy policy;
    struct iws_radio radio;
    struct record_list cells;       /* of struct iws_cell_config */
    struct record_list subscribers; /* of struct iws_subscriber */
    bool serve_unlisted_cells, serve_unlisted_subscribers;
    bool check_randc, ask_l2_ack;
    uint32_t iws_id; /* or IWS_UNSET */
    struct number_list service_options, emergency_numbers;
    char network_number[IWS_NUMBER_SIZE];
    s102_time call_time, answer_timeout;
    s102_time text_retry, text_lifetime;
    uint32_t max_mobiles, max_texts, max_texts_per_mobile;
    uint32_t max_rate; /* or IWS_UNSET */

    /* Not settings */
    enum s102_log_level log_level;
    s102_time wall_offset; /* added to the time, it gives microseconds since 1970 */
    uint64_t seed;
};

extern const struct settings iws_settings;

#endif
