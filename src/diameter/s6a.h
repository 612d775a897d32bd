/* The contents of S6a, S6d and S13 messages (TS 29.272 clause 7.3) that both ends handle. */
#ifndef DIAMETER_S6A_H
#define DIAMETER_S6A_H

#include "aka/aka.h"
#include "diameter/message.h"
#include "subscriber/subscription.h"

enum { ULR_SINGLE_REGISTRATION = 1 << 0, ULR_S6A = 1 << 1, ULR_INITIAL_ATTACH = 1 << 5 };
enum { ULA_SEPARATION = 1 << 0 };
enum { CLR_S6A = 1 << 0, CLR_REATTACH_REQUIRED = 1 << 1 };
enum { IDR_LOCATION = 1 << 3, IDR_CURRENT_LOCATION = 1 << 4 };
enum { DSR_ALL_APNS = 1 << 1, DSR_CONTEXTS = 1 << 3, DSR_STN_SR = 1 << 4 };
enum { PUA_FREEZE_M_TMSI = 1 << 0, PUA_FREEZE_P_TMSI = 1 << 1 };
enum { NOR_SINGLE_REGISTRATION = 1 << 0 };
enum { RAT_EUTRAN = 1004 };

enum s6a_diagnostic {
    DIAGNOSTIC_GPRS_DATA,
    DIAGNOSTIC_NO_GPRS_DATA,
    DIAGNOSTIC_ODB_ALL_APN,
    DIAGNOSTIC_ODB_HPLMN_APN,
    DIAGNOSTIC_ODB_VPLMN_APN,
};

/* From User-Name. */
bool s6a_read_imsi(struct s102_bytes avps, struct s102_identity *imsi);

/* The one optional feature of both our ends is the barring of all packet services. */
void s6a_put_features(struct diameter_writer *w);
bool s6a_supports_barring(struct s102_bytes avps);

/* Writes nothing for an unknown terminal. Reading leaves out what is not valid. */
void s6a_put_terminal(struct diameter_writer *w, const struct terminal *terminal);
struct terminal s6a_read_terminal(struct s102_bytes avps);

/* `item` counts from 1. Reading takes the answer's first vector. */
void s6a_put_eps_vector(struct diameter_writer *w, uint32_t item, const struct eps_vector *vector);
void s6a_put_umts_vector(struct diameter_writer *w, uint32_t item,
                         const struct umts_vector *vector);
bool s6a_read_eps_vector(struct s102_bytes avps, struct eps_vector *vector);

/* An update also names what is no longer so, because its receiver keeps all else. */
void s6a_put_subscription(struct diameter_writer *w, const struct subscription *subscription,
                          bool is_update);

/* Changes what the members of Subscription-Data name. Only the default APN is kept. */
void s6a_merge_subscription(struct s102_bytes data, struct subscription *subscription);

#endif
