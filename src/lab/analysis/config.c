#include "lab/analysis/config.h"

#include "base/identity.h"
#include "base/plmn.h"
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#define ANALYSIS(key, kind, member) SETTING(key, kind, struct analysis_config, member)

static const struct setting rows[] = {
    { ANALYSIS("imsi", TEXT, imsis), .help = "Report only on these mobiles.",
      .placeholder = "IMSI,..." },
    { ANALYSIS("meid", TEXT, meids), .help = "Report only on these handsets, and on --imsi.",
      .placeholder = "MEID,..." },
    { ANALYSIS("cell", TEXT, cells),
      .help = "Report only on these cells: MARKET-SWITCH-CELL-SECTOR for 1x, or ecgi-MCC-MNC-HEX.",
      .placeholder = "CELL,..." },
    { ANALYSIS("from", TEXT, from),
      .help = "Report only on what begins at this time or later: 2024-12-31T23:59:58Z, or how "
              "long after the first message.",
      .placeholder = "TIME" },
    { ANALYSIS("to", TEXT, to), .help = "Report only on what begins before this time.",
      .placeholder = "TIME" },
    { ANALYSIS("ignore", NUMBERS, ignored), .help = "Leave out these kinds of finding.",
      .max = FINDING_KINDS - 1, .names = finding_names, .placeholder = "FINDING,..." },
    { ANALYSIS("emergency-numbers", NUMBERS, emergency_numbers), "911, 112",
      "A call to one of these counts as an emergency call even without the flag.", .min = 1,
      .max = 999999 },
    { ANALYSIS("timeout", DURATION, timeout), "10",
      "The silence after which a request or procedure has failed. It must exceed Tack-21.",
      .min = S102_SECOND / 10, .max = 600 * S102_SECOND },
    { ANALYSIS("max-mobiles", NUMBER, max_mobiles), "4000000",
      "Stop with an error at more mobiles, cells and peers than this.", .min = 1,
      .max = 1000000000 },
};

const struct settings analysis_settings = { .rows = rows, .count = COUNT_OF(rows) };

bool key_list_has(const struct key_list *list, uint64_t key)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->keys[i] == key)
            return true;
    return false;
}

bool key_list_add(struct key_list *list, uint64_t key)
{
    if (key_list_has(list, key))
        return true;
    if (list->count == FILTER_MAX_ITEMS)
        return false;
    list->keys[list->count++] = key;
    return true;
}

uint64_t lte_cell_value(const struct plmn *plmn, uint32_t cell_id)
{
    return (uint64_t)plmn->mcc << 39 | (uint64_t)plmn->mnc << 29 | (uint64_t)plmn->long_mnc << 28 |
           cell_id;
}

/* The census puts "imsi-" and the like before an identity, so that may be pasted too. */
static char *without(char *text, const char *prefix)
{
    return text + (strncasecmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0);
}

static bool add_imsi(struct filter *filter, char *text)
{
    struct s102_identity imsi;

    return s102_identity_parse(&imsi, S102_IDENTITY_IMSI, without(text, "imsi-")) == S102_OK &&
           key_list_add(&filter->mobiles, identity_key(&imsi));
}

/* Some handsets give their MEID with the octets reversed. */
static bool add_meid(struct filter *filter, char *text)
{
    struct s102_identity meid;

    if (s102_identity_parse(&meid, S102_IDENTITY_MEID, without(text, "meid-")) != S102_OK)
        return false;
    const struct s102_identity reversed =
        identity_of_meid(__builtin_bswap64(identity_value(&meid)) >> 8);

    return key_list_add(&filter->mobiles, identity_key(&meid)) &&
           key_list_add(&filter->mobiles, identity_key(&reversed));
}

static bool add_cell(struct filter *filter, char *text)
{
    char *network = without(text, LTE_CELL_PREFIX);
    char *id = strrchr(network, '-');
    struct s102_cell cell;
    struct plmn plmn;

    if (network == text)
        return cell_parse(&cell, text) &&
               key_list_add(&filter->cells, site_key(SITE_CELL, cell_key(&cell)));
    if (!id)
        return false;
    *id++ = '\0';
    const size_t digits = strspn(id, "0123456789abcdefABCDEF");

    return digits >= 1 && digits <= 7 && id[digits] == '\0' && plmn_parse(&plmn, network) &&
           key_list_add(
               &filter->cells,
               site_key(SITE_LTE_CELL, lte_cell_value(&plmn, (uint32_t)strtoul(id, NULL, 16))));
}

static bool add_each(struct filter *filter, const char *flag, const char *list,
                     bool (*add)(struct filter *filter, char *text), const char *wanted,
                     struct fault *fault)
{
    static const char separators[] = ",; \t\r\n";

    while (*(list += strspn(list, separators)) != '\0') {
        const size_t length = strcspn(list, separators);
        char item[FILTER_TEXT_SIZE];
        struct text copy = TEXT_IN(item);

        text_add_part(&copy, list, length);
        if (add(filter, item)) {
            list += length;
        } else if (MAX_OF(filter->mobiles.count, filter->cells.count) == FILTER_MAX_ITEMS) {
            return fault_set(fault, S102_ERR_LIMIT, "--%s: the list is too long", flag);
        } else {
            return fault_set(fault, S102_ERR_VALUE, "--%s: '%.*s' is not %s", flag,
                             (int)MIN_OF(length, 60), list, wanted);
        }
    }
    return true;
}

/* RFC 3339, in which the seconds and the zone may be left out. */
static bool parse_instant(const char *text, s102_time *time)
{
    static const char *const forms[] = { "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M",
                                         "%Y-%m-%d %H:%M", "%Y-%m-%d" };
    const char *rest = NULL;
    struct tm utc, zone = { 0 };
    s102_time fraction = 0;

    for (size_t i = 0; i < COUNT_OF(forms) && !rest; i++) {
        utc = (struct tm){ 0 };
        rest = strptime(text, forms[i], &utc);
    }
    if (rest && *rest == '.') {
        rest++;
        for (s102_time unit = S102_SECOND / 10; isdigit((uint8_t)*rest); unit /= 10)
            fraction += (*rest++ - '0') * unit;
    }
    if (rest && *rest != '\0')
        rest = strptime(rest, "%z", &zone);
    const int day = utc.tm_mday;

    *time = (timegm(&utc) - zone.tm_gmtoff) * S102_SECOND + fraction;
    return rest && *rest == '\0' && utc.tm_mday == day;
}

static bool parse_bound(struct time_bound *bound, const char *flag, const char *text,
                        struct fault *fault)
{
    static const struct setting offset = { SETTING("", DURATION, struct time_bound, time),
                                           .max = S102_SECOND * 86400 * 366 };

    bound->given = text[0] != '\0';
    if (!bound->given || parse_instant(text, &bound->time))
        return true;
    bound->relative = true;
    return setting_parse(&offset, bound, text, fault) ||
           fault_set(fault, S102_ERR_VALUE,
                     "--%s: '%s' is neither a time such as 2024-12-31T23:59:58Z nor up to a year "
                     "after the first message, such as 90 or 15min",
                     flag, text);
}

bool filter_parse(struct filter *filter, const struct analysis_config *config, struct fault *fault)
{
    *filter = (struct filter){ 0 };
    if (!add_each(filter, "imsi", config->imsis, add_imsi, "an IMSI of 10 to 15 digits", fault) ||
        !add_each(filter, "meid", config->meids, add_meid, "a MEID of 14 hex digits", fault) ||
        !add_each(filter, "cell", config->cells, add_cell,
                  "a cell such as 4660-86-1929-2 or ecgi-001-01-1A2D001", fault) ||
        !parse_bound(&filter->from, "from", config->from, fault) ||
        !parse_bound(&filter->to, "to", config->to, fault))
        return false;
    if (filter->from.given && filter->to.given && filter->from.relative == filter->to.relative &&
        filter->from.time >= filter->to.time)
        return fault_set(fault, S102_ERR_VALUE, "--from must be before --to");
    return true;
}

bool filter_is_empty(const struct filter *filter)
{
    return filter->mobiles.count + filter->cells.count == 0 && !filter->from.given &&
           !filter->to.given;
}
