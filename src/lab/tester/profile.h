/* What the tester knows about the device: its mobiles, cells, timers and features. */
#ifndef LAB_TESTER_PROFILE_H
#define LAB_TESTER_PROFILE_H

#include "aka/milenage.h"
#include "base/plmn.h"
#include "base/settings.h"
#include "lab/tester/value.h"

enum device { DEVICE_IWS, DEVICE_MME, DEVICES };
extern const struct name device_names[];

/* What a case may need: the device's features, then what the profile has to state. */
enum need {
    NEED_ECSFB,
    NEED_SRVCC,
    NEED_SMS,
    NEED_EMERGENCY,
    NEED_PRIORITY,
    NEED_ROUTING,
    NEED_TACK,
    NEED_RETRIES,
    NEED_SECOND_LOCAL,
};
extern const struct name need_names[];
extern const struct name stimulus_names[];

enum { PROFILE_MAX_MOBILES = 10000, PROFILE_KEY_SIZE = 2 * MILENAGE_BLOCK + 1 };
#define PROFILE_NOT_GIVEN UINT32_MAX

struct test_mobile {
    char imsi[16], min[11], number[16], esn[9], meid[15], imeisv[17];
    char k[PROFILE_KEY_SIZE], opc[PROFILE_KEY_SIZE];
    uint32_t line;
};

struct profile {
    struct s102_addr peer, local, second_local;
    char first_imsi[16];
    uint32_t mobile_count;
    struct record_list mobiles;
    char k[PROFILE_KEY_SIZE], opc[PROFILE_KEY_SIZE];

    struct s102_cell cell, unknown_cell, second_cell;
    uint32_t band_class, channel, pilot, second_pilot;
    char dial[16], emergency_number[16], caller[16];
    struct plmn plmn;
    uint32_t tac, enb_id;

    s102_time tack; /* 0 when not given */
    uint32_t retries;
    s102_time timeout, quiet;
    struct number_list features;

    char stimulus[1024];
    struct number_list stimuli;
    s102_time stimulus_timeout;

    uint32_t parallel, seed;
    char set[1024];
};

extern const struct settings profile_settings;

/* What the rows cannot check alone. An error about a listed mobile starts with "LINE: ". */
bool profile_check(const struct profile *profile, struct fault *fault);

size_t profile_mobile_count(const struct profile *profile);

/* With all that the profile leaves out filled in. */
struct test_mobile profile_mobile(const struct profile *profile, size_t index);
struct milenage_keys test_mobile_keys(const struct test_mobile *mobile);

/* The device's Tack-21, or the standard's default. */
s102_time profile_tack(const struct profile *profile);

/* False, with the reason for a skip. */
bool profile_meets(const struct profile *profile, enum need need, struct fault *why);
bool profile_can_stimulate(const struct profile *profile, uint32_t stimulus, struct fault *why);

/* The variables that every scenario starts with, and those of the mobile that it acts as. */
void profile_set_variables(const struct profile *profile, struct scope *scope);
void test_mobile_set_variables(const struct test_mobile *mobile, const struct test_mobile *other,
                               struct scope *scope);

#endif
