#include "iws/config.h"

#define MINUTE (60 * S102_SECOND)
#define DAY (MINUTE * 60 * 24)

static const struct name none[] = { { -1, "none" }, { 0 } };
static const struct name unlimited[] = { { -1, "unlimited" }, { 0 } };

static const struct name refusal_names[] = {
    { -1, "none" },
    { S102_CAUSE_UNKNOWN_MOBILE, "unknown_mobile" },
    { S102_CAUSE_UNKNOWN_CELL, "unknown_cell" },
    { S102_CAUSE_TUNNELLING_UNAVAILABLE, "tunnelling_unavailable" },
    { S102_CAUSE_NO_RESOURCES, "no_resources" },
    { S102_CAUSE_UNSPECIFIED, "unspecified" },
    { S102_CAUSE_REJECTION, "rejection" },
    { S102_CAUSE_ABORT_HANDOFF, "abort_handoff" },
    { S102_CAUSE_VERSION_UNSUPPORTED, "version_unsupported" },
    { 0 },
};

static const struct name registration_names[] = {
    { REGISTRATION_ACCEPT, "accept" },
    { REGISTRATION_ACCEPT_WITH_ORDER, "accept_with_order" },
    { REGISTRATION_REJECT, "reject" },
    { 0 },
};

static const struct name service_names[] = {
    { SERVICE_ACCEPT, "accept" },
    { SERVICE_REJECT, "reject" },
    { SERVICE_IGNORE, "ignore" },
    { 0 },
};

static const struct name assignment_names[] = {
    { ASSIGN_AUTO, "auto" }, { ASSIGN_UHDM, "uhdm" },           { ASSIGN_MEID_UHDM, "meid_uhdm" },
    { ASSIGN_ECAM, "ecam" }, { ASSIGN_MEID_ECAM, "meid_ecam" }, { 0 },
};

static const struct name stimulus_names[] = {
    { STIMULUS_CALL, "call" },
    { STIMULUS_EMERGENCY_CALLBACK, "emergency_callback" },
    { STIMULUS_TEXT, "text" },
    { STIMULUS_VOICE_MAIL, "voice_mail" },
    { STIMULUS_CHALLENGE, "challenge" },
    { STIMULUS_STATUS_REQUEST, "status_request" },
    { STIMULUS_ORDER_REGISTRATION, "order_registration" },
    { 0 },
};

#define POLICY(key, kind, member) SETTING(key, kind, struct iws_policy, member)

static const struct setting policy_rows[] = {
    { POLICY("registration", CHOICE, registration), "accept",
      "How a Registration is answered. 'accept' is by the L2 Ack alone.",
      .names = registration_names },
    { POLICY("calls", CHOICE, calls), "accept",
      "How a call or handover is answered. An emergency call is always accepted.",
      .names = service_names },
    { POLICY("texts", CHOICE, texts), "accept", "How a mobile's text is answered.",
      .names = service_names },
    { POLICY("assignment", CHOICE, assignment), "auto",
      "The message that gives the channel. 'auto' is a UHDM, in the MEID form if the mobile has a "
      "MEID.",
      .names = assignment_names },
    { POLICY("delay", DURATION, delay), "0",
      "How long a handoff result or a registration order is held back.", .max = 10 * MINUTE },
    { POLICY("registration-lifetime", DURATION, registration_lifetime), "2h",
      "How long a silent mobile stays registered.", .min = S102_SECOND / 10, .max = 30 * DAY },
    { POLICY("page-timeout", DURATION, page_timeout), "15",
      "How long a page waits for its response.", .min = S102_SECOND / 10, .max = 10 * MINUTE },
    { POLICY("priority", NUMBER, priority), "none",
      "Makes calls from and to the mobile priority calls.", .max = 15, .names = none },
    { POLICY("refuse", NUMBER, refuse), "none",
      "Answers each Air Interface Signaling with this A21 cause.", .max = UINT8_MAX,
      .names = refusal_names, .placeholder = "CAUSE" },
    { POLICY("after-registration", NUMBERS, after_registration),
      .help = "What the network starts when a mobile that was not registered has registered.",
      .names = stimulus_names },
    { POLICY("after-registration-delay", DURATION, after_registration_delay), "1",
      "How long it waits before that.", .max = DAY },
};

static const struct settings policy_settings = { .rows = policy_rows,
                                                 .count = COUNT_OF(policy_rows) };

#define RADIO(key, kind, member) SETTING(key, kind, struct iws_radio, member)

static const struct setting radio_rows[] = {
    { RADIO("pilots", NUMBERS, pilots), "168",
      "A cell's PN offsets, for a handoff that reports no pilots.", .max = 511 },
    { RADIO("band-class", NUMBER, band_class), "1", "Its band class, likewise.", .max = 31 },
    { RADIO("channel", NUMBER, channel), "425", "Its CDMA channel, likewise.", .max = 2047 },
    { RADIO("capacity", NUMBER, capacity), "unlimited",
      "Its traffic channels. Emergency and priority calls get one beyond them. Unlisted cells "
      "share one count.",
      .max = 1 << 24, .names = unlimited },
};

static const struct settings radio_settings = { .rows = radio_rows, .count = COUNT_OF(radio_rows) };

static void inherit_radio(void *record, const void *holder)
{
    ((struct iws_cell_config *)record)->radio = ((const struct iws_config *)holder)->radio;
}

static const struct setting cell_rows[] = {
    { SETTING("id", CELL, struct iws_cell_config, id), .help = "The Reference Cell ID.",
      .required = true },
};

static const struct settings cell_settings = {
    cell_rows,
    COUNT_OF(cell_rows),
    &(const struct settings_part){ &radio_settings, offsetof(struct iws_cell_config, radio) },
    1,
    .size = sizeof(struct iws_cell_config),
    .line_offset = offsetof(struct iws_cell_config, line),
    .inherit = inherit_radio,
};

static void inherit_policy(void *record, const void *holder)
{
    ((struct iws_subscriber *)record)->policy = ((const struct iws_config *)holder)->policy;
}

#define SUBSCRIBER(key, kind, member) SETTING(key, kind, struct iws_subscriber, member)

static const struct setting subscriber_rows[] = {
    { SUBSCRIBER("imsi", DIGITS, imsi), .help = "The IMSI by which the MME names the mobile.",
      .min = 10, .max = 15 },
    { SUBSCRIBER("meid", TEXT, meid), .help = "In its place, the MEID of a mobile that has none.",
      .placeholder = "HEX" },
    { SUBSCRIBER("min", DIGITS, min),
      .help = "The MIN. Without it, the mobile's own is taken, or else the IMSI's last ten digits.",
      .min = MIN_DIGITS, .max = MIN_DIGITS },
    { SUBSCRIBER("number", DIGITS, number),
      .help = "The number at which it is reached, in place of its MIN.", .min = 1, .max = 15 },
};

static const struct settings subscriber_settings = {
    subscriber_rows,
    COUNT_OF(subscriber_rows),
    &(const struct settings_part){ &policy_settings, offsetof(struct iws_subscriber, policy) },
    1,
    .size = sizeof(struct iws_subscriber),
    .line_offset = offsetof(struct iws_subscriber, line),
    .inherit = inherit_policy,
};

#define IWS(key, kind, member) SETTING(key, kind, struct iws_config, member)

static const struct setting rows[] = {
    { IWS("serve-unlisted-cells", SWITCH, serve_unlisted_cells), "false",
      .help = "Serve cells that are not in 'cells'. Without that list, every cell is served." },
    { IWS("serve-unlisted-subscribers", SWITCH, serve_unlisted_subscribers), "true",
      .help =
          "Serve mobiles that are not in 'subscribers'. If off, they get emergency calls only." },
    { IWS("check-randc", SWITCH, check_randc), "true",
      .help =
          "Reject a registration, call or text whose RANDC is not the top octet of the A21 RAND." },
    { IWS("ask-l2-ack", SWITCH, ask_l2_ack), "false",
      .help = "Ask for an L2 Ack of each GCSNA message." },
    { IWS("iws-id", NUMBER, iws_id), "none", "The IWS_ID to put in GCSNA messages.",
      .max = UINT16_MAX, .names = none },
    { IWS("service-options", NUMBERS, service_options), "73, 70, 68, 3, 17, 32768, 1",
      "The voice service options served, best first.", .min = 1, .max = UINT16_MAX },
    { IWS("emergency-numbers", NUMBERS, emergency_numbers), "911, 112",
      "Numbers that make a call an emergency call even without the flag.", .min = 1,
      .max = 999999 },
    { IWS("network-number", DIGITS, network_number), "2025550199",
      "The sender of calls and texts that the network starts.", .min = 1,
      .max = IWS_NUMBER_SIZE - 1 },
    { IWS("call-time", DURATION, call_time), "30",
      "How long a call holds its channel, unless the mobile registers or calls again sooner.",
      .min = S102_SECOND / 10, .max = DAY },
    { IWS("answer-timeout", DURATION, answer_timeout), "15",
      "How long a text, a challenge or a status request waits for its answer.",
      .min = S102_SECOND / 10, .max = 10 * MINUTE },
    { IWS("text-retry", DURATION, text_retry), "60",
      "The pause before an undelivered text is tried again.", .min = S102_SECOND / 10, .max = DAY },
    { IWS("text-lifetime", DURATION, text_lifetime), "1d", "How long a text is held at most.",
      .min = S102_SECOND / 10, .max = 30 * DAY },
    { IWS("max-mobiles", NUMBER, max_mobiles), "4000000", "Mobiles known at a time.", .min = 1,
      .max = 1 << 30 },
    { IWS("max-rate", NUMBER, max_rate), "unlimited",
      "Registrations, calls and texts that mobiles may start in a second.", .min = 1,
      .max = 1 << 24, .names = unlimited },
    { IWS("max-texts", NUMBER, max_texts), "100000",
      "Texts held in all; each part of a long one counts.", .min = 1, .max = 1 << 26 },
    { IWS("max-texts-per-mobile", NUMBER, max_texts_per_mobile), "64", "Texts held for one mobile.",
      .min = 1, .max = 4096 },
    { IWS("cells", RECORDS, cells),
      .help =
          "The cells served. Keys that an item leaves out follow the settings of the same name.",
      .max = 1 << 20, .records = &cell_settings },
    { IWS("subscribers", RECORDS, subscribers),
      .help = "Mobiles with a number or a policy of their own. Keys that an item leaves out follow "
              "the settings of the same name.",
      .max = 1 << 20, .records = &subscriber_settings },
};

static const struct settings_part parts[] = {
    { &policy_settings, offsetof(struct iws_config, policy) },
    { &radio_settings, offsetof(struct iws_config, radio) },
    { &a21_link_settings, offsetof(struct iws_config, link) },
    { &gcsna_settings, offsetof(struct iws_config, gcsna) },
};

const struct settings iws_settings = { rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                       .size = sizeof(struct iws_config) };
