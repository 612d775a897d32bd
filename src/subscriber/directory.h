/* The subscribers of one file, and the equipment that it lists. */
#ifndef SUBSCRIBER_DIRECTORY_H
#define SUBSCRIBER_DIRECTORY_H

#include "aka/milenage.h"
#include "base/fault.h"
#include "base/table.h"
#include "subscriber/subscription.h"

enum { DIRECTORY_MAX_SUBSCRIBERS = 1000000 };

struct subscriber {
    struct table_entry by_imsi, by_imei, by_meid;
    uint32_t row; /* in the file */
    struct s102_identity imsi;
    struct milenage_keys keys;
    uint16_t amf;
    uint64_t sqn;   /* the last one used: the file's, until a vector is made */
    bool is_behind; /* its USIM refused the present numbers as too high */
    bool withdrawn;
    struct subscription subscription;
    struct terminal terminal;
    enum equipment_status equipment;
};

struct directory {
    struct table by_imsi, by_imei, by_meid;
    bool built_in;
    char ignored_columns[128]; /* their names, for a log line; empty if there are none */
};

/* NULL when out of memory. */
struct directory *directory_new(void);

/* NULL is allowed. */
void directory_free(struct directory *directory);

/* Copies `subscriber`. The error names the row that has the IMSI already. */
bool directory_add(struct directory *directory, const struct subscriber *subscriber,
                   struct fault *fault);

static inline size_t directory_count(const struct directory *directory)
{
    return directory->by_imsi.count;
}

/* Finds withdrawn subscribers too. */
struct subscriber *directory_find(const struct directory *directory,
                                  const struct s102_identity *imsi);

/* NULL for a withdrawn subscriber, whom the network no longer knows. */
struct subscriber *directory_find_active(const struct directory *directory,
                                         const struct s102_identity *imsi);

/* In no particular order; the first comes after NULL. */
struct subscriber *directory_next(const struct directory *directory,
                                  const struct subscriber *previous);

/* The stricter of the statuses of the IMEI and the MEID. False when neither is listed, and then
 * the status is "allowed". */
bool directory_equipment(const struct directory *directory, const struct terminal *terminal,
                         enum equipment_status *status);

/* Reads CSV text that is already UTF-8 with LF line ends. An error starts with `name` and the row,
 * and never quotes a cell. */
struct directory *directory_parse(const char *name, const char *text, size_t length,
                                  struct fault *fault);

/* The test subscribers of examples/demo-subscribers.csv. Their keys are public. */
struct directory *directory_built_in(struct fault *fault);

#endif
