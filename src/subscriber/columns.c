/* No error here quotes a cell: in a row that has slipped, any cell may hold a key. */
#include "subscriber/columns.h"

#include "aka/aka.h"
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

const struct name column_names[] = {
    { COLUMN_IMSI, "imsi" },
    { COLUMN_K, "k" },
    { COLUMN_OPC, "opc" },
    { COLUMN_OP, "op" },
    { COLUMN_AMF, "amf" },
    { COLUMN_SQN, "sqn" },
    { COLUMN_STATUS, "status" },
    { COLUMN_MSISDN, "msisdn" },
    { COLUMN_MPS_CS_PRIORITY, "mps_cs_priority" },
    { COLUMN_MPS_EPS_PRIORITY, "mps_eps_priority" },
    { COLUMN_SRVCC, "srvcc" },
    { COLUMN_STN_SR, "stn_sr" },
    { COLUMN_APN, "apn" },
    { COLUMN_QCI, "qci" },
    { COLUMN_ARP, "arp" },
    { COLUMN_AMBR_UP, "ambr_up" },
    { COLUMN_AMBR_DOWN, "ambr_down" },
    { COLUMN_IMEI, "imei" },
    { COLUMN_MEID, "meid" },
    { COLUMN_EQUIPMENT, "equipment" },
    { COLUMN_K, "ki" },
    { COLUMN_K, "key" },
    { COLUMN_OPC, "op_c" },
    { COLUMN_IMEI, "imeisv" },
    { 0 },
};

enum status { STATUS_ACTIVE, STATUS_BARRED, STATUS_NO_LTE, STATUS_WITHDRAWN };

static const struct name status_names[] = {
    { STATUS_ACTIVE, "active" },
    { STATUS_BARRED, "barred" },
    { STATUS_NO_LTE, "no-lte" },
    { STATUS_WITHDRAWN, "withdrawn" },
    { 0 },
};

static const struct name equipment_names[] = {
    { EQUIPMENT_ALLOWED, "allowed" },
    { EQUIPMENT_BARRED, "barred" },
    { EQUIPMENT_WATCHED, "watched" },
    { 0 },
};

static const struct name yes_no_names[] = {
    { 1, "yes" }, { 0, "no" }, { 1, "true" }, { 0, "false" }, { 1, "y" },
    { 0, "n" },   { 1, "1" },  { 0, "0" },    { 0 },
};

static const char decimal_digits[] = "0123456789";
static const char remedy[] = "format the column as text and enter it again";

/* One row being read. The first error sticks. */
struct row {
    const struct cell *cells;
    struct fault *fault;
    bool failed;
};

PRINTF_LIKE(3, 4)
static void refuse(struct row *row, enum column column, const char *format, ...)
{
    char cause[256];
    struct text text = TEXT_IN(cause);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    if (!row->failed)
        fault_set(row->fault, S102_ERR_VALUE, "%s %s", name_of(column_names, column), cause);
    row->failed = true;
}

static bool is_given(const struct row *row, enum column column)
{
    return row->cells[column].text[0] != '\0';
}

/* 1.01E+12, 1,01E+12, 1E+31 or 1.01e12, but not the hex digits 1E31. */
static bool is_scientific(const char *text)
{
    const char *exponent = text + strspn(text, "0123456789.,");
    const bool has_point = text + strspn(text, decimal_digits) < exponent;

    if (exponent == text || toupper((unsigned char)*exponent) != 'E')
        return false;
    return exponent[1] == '+' ? text_is_digits(exponent + 2, 1, 3)
                              : has_point && text_is_digits(exponent + 1, 1, 3);
}

/* The cell without the marks that people put between groups of digits. */
static struct cell digits_of(struct row *row, enum column column, const char *separators)
{
    const struct cell *cell = &row->cells[column];
    struct cell digits = { .marked_as_text = cell->marked_as_text };
    size_t length = 0;

    if (is_scientific(cell->text))
        refuse(row, column,
               "is in scientific notation: a spreadsheet took it for a number and lost digits; %s",
               remedy);
    for (const char *next = cell->text; *next != '\0'; next++)
        if (!strchr(separators, *next))
            digits.text[length++] = *next;
    return digits;
}

/* Tools that hold a column as floating point write 9 as 9.0. */
static struct cell whole_number_of(struct row *row, enum column column, const char *separators)
{
    struct cell cell = digits_of(row, column, separators);
    char *end = cell.text + strspn(cell.text, decimal_digits);

    if (strcmp(end, ".0") == 0)
        *end = '\0';
    return cell;
}

/* Test networks have country codes that start with 00, and no country's starts with 1 or 8. */
static bool may_have_lost_zeros(const struct cell *imsi)
{
    const size_t length = strlen(imsi->text);

    if (length == 15 || imsi->marked_as_text || imsi->text[0] == '0')
        return false;
    return length < 14 || imsi->text[0] == '1' || imsi->text[0] == '8';
}

static void read_imsi(struct row *row, struct s102_identity *imsi)
{
    const struct cell cell = digits_of(row, COLUMN_IMSI, " -");
    const size_t length = strlen(cell.text);

    if (length == 0)
        refuse(row, COLUMN_IMSI, "is empty");
    else if (strspn(cell.text, decimal_digits) < length &&
             strspn(cell.text, "0123456789.,") == length)
        refuse(row, COLUMN_IMSI, "has a point or comma: a spreadsheet took it for a number; %s",
               remedy);
    else if (text_is_digits(cell.text, 1, 15) && may_have_lost_zeros(&cell))
        refuse(row, COLUMN_IMSI,
               "has %zu digits, not 15: a spreadsheet has probably dropped its leading zeros; %s "
               "(if it really is this short, put ' before it)",
               length, remedy);
    else if (s102_identity_parse(imsi, S102_IDENTITY_IMSI, cell.text) != S102_OK)
        refuse(row, COLUMN_IMSI, "must be 10 to 15 decimal digits");
}

/* A spreadsheet keeps 15 digits of a number, and writes zeros for the rest. */
static bool looks_rounded(const struct cell *key)
{
    return !key->marked_as_text && text_is_digits(key->text, 32, 32) && key->text[0] != '0' &&
           strspn(key->text + 12, "0") < 3 && strspn(key->text + 15, "0") == 17;
}

static const char *without_0x(const char *text)
{
    return strncasecmp(text, "0x", 2) == 0 ? text + 2 : text;
}

static void read_key(struct row *row, enum column column, uint8_t key[MILENAGE_BLOCK])
{
    const struct cell cell = digits_of(row, column, " :-");
    const char *hex = without_0x(cell.text);
    size_t size = 0;

    if (!is_given(row, column))
        refuse(row, column, "is empty");
    else if (text_is_digits(cell.text, 1, 31) && (hex[0] != '0' || hex[1] == '\0'))
        refuse(row, column,
               "has %zu digits, not 32: a spreadsheet has probably dropped its leading zeros; %s",
               strlen(hex), remedy);
    else if (looks_rounded(&cell))
        refuse(row, column,
               "is 15 digits and then zeros: a spreadsheet has probably rounded it; %s (if it is "
               "right, put ' before it)",
               remedy);
    else if (strlen(hex) != 32)
        refuse(row, column, "must be 32 hex digits, and has %zu characters", strlen(hex));
    else if (!hex_to_octets(hex, key, MILENAGE_BLOCK, &size))
        refuse(row, column, "has a character that is not a hex digit");
}

static void read_keys(struct row *row, struct milenage_keys *keys)
{
    uint8_t op[MILENAGE_BLOCK] = { 0 };
    uint8_t derived[MILENAGE_BLOCK];

    read_key(row, COLUMN_K, keys->k);
    if (is_given(row, COLUMN_OPC))
        read_key(row, COLUMN_OPC, keys->opc);
    else if (!is_given(row, COLUMN_OP))
        refuse(row, COLUMN_OPC, "or op is needed");
    if (!is_given(row, COLUMN_OP))
        return;
    read_key(row, COLUMN_OP, op);
    if (!milenage_opc(keys->k, op, derived))
        refuse(row, COLUMN_OP, "cannot be used: OpenSSL has no AES");
    else if (is_given(row, COLUMN_OPC) && memcmp(derived, keys->opc, sizeof derived) != 0)
        refuse(row, COLUMN_OPC, "does not follow from k and op; give only one of opc and op");
    memcpy(keys->opc, derived, sizeof derived);
}

static uint16_t read_amf(struct row *row)
{
    const struct cell cell = digits_of(row, COLUMN_AMF, " ");
    char prefixed[sizeof cell.text + 2];
    struct text text = TEXT_IN(prefixed);
    int64_t amf = AKA_SEPARATION_BIT;

    text_format(&text, "0x%s", without_0x(cell.text));
    if (is_given(row, COLUMN_AMF) && (text.length > 6 || !text_to_number(prefixed, &amf)))
        refuse(row, COLUMN_AMF, "must be up to 4 hex digits");
    return (uint16_t)amf;
}

static uint64_t read_number(struct row *row, enum column column, int64_t min, int64_t max,
                            int64_t number)
{
    const struct cell cell = whole_number_of(row, column, " ");

    if (is_given(row, column) &&
        (!text_to_number(cell.text, &number) || number < min || number > max))
        refuse(row, column,
               "must be a whole number from %" PRId64 " to %" PRId64 ", decimal or after 0x", min,
               max);
    return (uint64_t)number;
}

static int32_t read_choice(struct row *row, enum column column, const struct name *names,
                           int32_t value)
{
    char allowed[96];
    struct text text = TEXT_IN(allowed);

    if (is_given(row, column) && !name_find(names, row->cells[column].text, &value)) {
        names_list(names, &text);
        refuse(row, column, "must be one of: %s", allowed);
    }
    return value;
}

static void read_e164(struct row *row, enum column column, char number[E164_SIZE])
{
    const struct cell cell = whole_number_of(row, column, " +-()");

    if (text_is_digits(cell.text, 1, E164_SIZE - 1))
        text_copy(number, E164_SIZE, cell.text);
    else if (is_given(row, column))
        refuse(row, column, "must be up to 15 decimal digits");
}

static void read_apn(struct row *row, char apn[APN_SIZE])
{
    const char *name = is_given(row, COLUMN_APN) ? row->cells[COLUMN_APN].text : "internet";
    size_t label = 0;
    bool valid = strlen(name) <= 62; /* a network identifier takes up to 63 octets in NAS */

    for (const char *next = name; *next != '\0'; next++) {
        valid &= *next == '.' ? label > 0 : isalnum((unsigned char)*next) || *next == '-';
        label = *next == '.' ? 0 : label + 1;
    }
    if (!valid || label == 0)
        refuse(row, COLUMN_APN, "must be up to 62 letters, digits and hyphens, with dots between");
    text_copy(apn, APN_SIZE, name);
}

static void read_subscription(struct row *row, struct subscription *subscription)
{
    enum { DEFAULT_AMBR = 100000000, DEFAULT_QCI = 9, DEFAULT_ARP = 8 };
    struct subscribed_apn *apn = &subscription->apn;

    read_e164(row, COLUMN_MSISDN, subscription->msisdn);
    text_copy(subscription->stn_sr, E164_SIZE, "12125550199");
    read_e164(row, COLUMN_STN_SR, subscription->stn_sr);
    if (!read_choice(row, COLUMN_SRVCC, yes_no_names, true))
        subscription->stn_sr[0] = '\0';
    subscription->mps_cs_priority = read_choice(row, COLUMN_MPS_CS_PRIORITY, yes_no_names, false);
    subscription->mps_eps_priority = read_choice(row, COLUMN_MPS_EPS_PRIORITY, yes_no_names, false);
    subscription->ambr.uplink =
        (uint32_t)read_number(row, COLUMN_AMBR_UP, 1, UINT32_MAX, DEFAULT_AMBR);
    subscription->ambr.downlink =
        (uint32_t)read_number(row, COLUMN_AMBR_DOWN, 1, UINT32_MAX, DEFAULT_AMBR);
    *apn =
        (struct subscribed_apn){ .context_id = 1, .preemptable = true, .ambr = subscription->ambr };
    read_apn(row, apn->name);
    apn->qci = (uint32_t)read_number(row, COLUMN_QCI, 5, 254, DEFAULT_QCI);
    apn->arp_priority = (uint32_t)read_number(row, COLUMN_ARP, 1, 15, DEFAULT_ARP);
}

static void read_equipment(struct row *row, struct subscriber *subscriber)
{
    const struct cell imei = digits_of(row, COLUMN_IMEI, " -");
    const struct cell meid = digits_of(row, COLUMN_MEID, " -");
    struct s102_identity parsed = { 0 };

    if (text_is_digits(imei.text, 1, IMEI_DIGITS - 1))
        refuse(row, COLUMN_IMEI,
               "has %zu digits, not 14 to 16: a spreadsheet has probably dropped its leading "
               "zeros; %s",
               strlen(imei.text), remedy);
    else if (is_given(row, COLUMN_IMEI) && !text_is_digits(imei.text, IMEI_DIGITS, IMEISV_SIZE - 1))
        refuse(row, COLUMN_IMEI, "must be 14 to 16 decimal digits");
    if (is_given(row, COLUMN_MEID) &&
        s102_identity_parse(&parsed, S102_IDENTITY_MEID, without_0x(meid.text)) != S102_OK)
        refuse(row, COLUMN_MEID, "must be 14 hex digits");
    text_copy(subscriber->terminal.imeisv, IMEISV_SIZE, imei.text);
    text_copy(subscriber->terminal.meid, MEID_SIZE, parsed.digits);
    subscriber->equipment = (enum equipment_status)read_choice(row, COLUMN_EQUIPMENT,
                                                               equipment_names, EQUIPMENT_ALLOWED);
    if (subscriber->equipment != EQUIPMENT_ALLOWED && !is_given(row, COLUMN_IMEI) &&
        !is_given(row, COLUMN_MEID))
        refuse(row, COLUMN_EQUIPMENT, "needs an imei or meid to apply to");
}

bool subscriber_from_cells(struct subscriber *subscriber, const struct cell cells[COLUMNS],
                           struct fault *fault)
{
    struct row row = { .cells = cells, .fault = fault };

    for (enum column column = 0; column < COLUMNS; column++)
        if (cells[column].too_long)
            refuse(&row, column, "is too long; is a quote left open?");
    read_imsi(&row, &subscriber->imsi);
    read_keys(&row, &subscriber->keys);
    subscriber->amf = read_amf(&row);
    subscriber->sqn = read_number(&row, COLUMN_SQN, 0, AKA_MAX_SQN, 0);
    read_subscription(&row, &subscriber->subscription);
    read_equipment(&row, subscriber);
    const int32_t status = read_choice(&row, COLUMN_STATUS, status_names, STATUS_ACTIVE);

    subscriber->withdrawn = status == STATUS_WITHDRAWN;
    subscriber->subscription.barred = status == STATUS_BARRED;
    subscriber->subscription.eutran_not_allowed = status == STATUS_NO_LTE;
    return !row.failed;
}
