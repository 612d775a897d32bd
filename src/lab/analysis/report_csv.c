/* No cell holds a peer's text, so none can be a formula. An identity has a prefix, without which a
 * spreadsheet would take it for a number, drop its leading zeros and round it. */
#include "io/loop.h"
#include "lab/analysis/report.h"
#include <inttypes.h>

static void write_identity(FILE *out, const char *prefix, const char *digits)
{
    fprintf(out, ",%s%s", digits[0] != '\0' ? prefix : "", digits);
}

static void write_row(FILE *out, const struct results *results, const char *type,
                      const struct census_entry *entry, uint64_t mobiles)
{
    char time[TIME_TEXT_SIZE];

    fputs(type, out);
    write_identity(out, "imsi-", entry->who.imsi);
    write_identity(out, "meid-", entry->who.meid);
    write_identity(out, "esn-", entry->who.esn);
    write_identity(out, "min-", entry->who.min);
    fprintf(out, ",%s,%" PRIu64, entry->cell ? entry->cell->name : "", mobiles);
    for (size_t i = 0; i < USE_KINDS; i++)
        fprintf(out, ",%" PRIu64, entry->usage->counts[i]);
    fprintf(out, ",%s", results->timed ? clock_format(entry->usage->first, time) : "");
    fprintf(out, ",%s\r\n", results->timed ? clock_format(entry->usage->last, time) : "");
}

void report_census_csv(FILE *out, const struct report *report)
{
    const struct results *results = report->results;

    fputs("type,imsi,meid,esn,min,cell,mobiles", out);
    for (size_t i = 0; i < USE_KINDS; i++)
        fprintf(out, ",%s", use_names[i].text);
    fputs(",first_use,last_use\r\n", out);
    for (size_t i = 0; i < results->used_cell_count; i++) {
        const struct site *cell = results->used_cells[i];

        write_row(out, results, site_kind_names[cell->kind].text,
                  &(struct census_entry){ .usage = &cell->usage, .cell = cell }, cell->mobiles);
    }
    for (size_t i = 0; i < results->census_count; i++)
        write_row(out, results, "mobile", &results->census[i], 1);
}
