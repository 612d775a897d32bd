/* Information records. Their type numbers differ by direction. */
#ifndef CDMA1X_RECORDS_H
#define CDMA1X_RECORDS_H

#include "cdma1x/digits.h"

enum cdma_downlink_record_type {
    RECORD_DISPLAY = 0x01,
    RECORD_CALLED_NUMBER = 0x02,
    RECORD_CALLING_NUMBER = 0x03,
    RECORD_SIGNAL = 0x05,
    RECORD_MESSAGE_WAITING = 0x06,
    RECORD_SERVICE_CONFIGURATION = 0x07,
    RECORD_NON_NEGOTIABLE_CONFIGURATION = 0x13,
    RECORD_CALL_WAITING = 0x15,
};

enum cdma_uplink_record_type { RECORD_TERMINAL = 0x08, RECORD_MEID = 0x27 };

enum cdma_presentation { PI_ALLOWED, PI_RESTRICTED, PI_UNAVAILABLE };
enum cdma_screening { SI_UNSCREENED, SI_PASSED, SI_FAILED, SI_NETWORK };
enum cdma_signal_type { SIGNAL_TONE, SIGNAL_ISDN, SIGNAL_IS54B };

extern const struct name cdma_uplink_record_names[];

enum { CDMA_MAX_RECORDS = 15, CDMA_MAX_CONNECTIONS = 7, CDMA_MAX_TERMINAL_OPTIONS = 124 };

struct cdma_number_record {
    uint8_t number_type, number_plan;
    enum cdma_presentation pi;
    enum cdma_screening si;
    struct span digits; /* ASCII */
};

struct cdma_signal_record {
    enum cdma_signal_type signal_type;
    uint8_t alert_pitch, signal;
};

struct cdma_service_configuration {
    uint16_t for_mux_option, rev_mux_option;
    uint8_t for_num_bits, rev_num_bits, connection_count;
    struct cdma_connection {
        uint16_t service_option;
        uint8_t con_ref, for_traffic, rev_traffic, ui_encrypt_mode, sr_id;
    } connections[CDMA_MAX_CONNECTIONS];
    bool fch_cc_incl;
    uint8_t fch_frame_size, for_fch_rc, rev_fch_rc;
};

struct cdma_terminal_record {
    uint8_t mob_p_rev, mob_mfg_code, mob_model, scm, slot_cycle_index, option_count;
    uint16_t mob_firm_rev;
    bool local_ctrl;
    uint16_t service_options[CDMA_MAX_TERMINAL_OPTIONS];
};

struct cdma_record {
    uint8_t record_type;
    union {
        struct span octets; /* a display's ASCII, or a record that is not known */
        struct cdma_number_record number;
        struct cdma_signal_record signal;
        struct cdma_service_configuration service;
        struct cdma_terminal_record terminal;
        uint8_t msg_count;
        bool call_waiting;
        uint64_t meid;
    };
};

struct cdma_records {
    uint8_t count;
    struct cdma_record items[CDMA_MAX_RECORDS];
};

/* One record, as the group `name`. */
void cdma_walk_record(struct codec *c, const char *name, struct cdma_record *record);

/* The list "records": to the end of the message, or after a count of four bits. */
void cdma_walk_records(struct codec *c, struct cdma_records *records);
void cdma_walk_counted_records(struct codec *c, struct cdma_records *records);

/* The first record of a type, or NULL. */
const struct cdma_record *cdma_find_record(const struct cdma_records *records, uint8_t type);

#endif
