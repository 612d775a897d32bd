#include "base/names.h"

#include <ctype.h>
#include <string.h>

enum { MAX_COMPARED = 63 };

const char *name_of(const struct name *names, int64_t value)
{
    for (; names && names->text; names++)
        if (names->value == value)
            return names->text;
    return NULL;
}

const char *name_or(const struct name *names, int64_t value, const char *otherwise)
{
    const char *name = name_of(names, value);

    return name ? name : otherwise;
}

static int folded(char character)
{
    return character == '_' ? '-' : tolower((uint8_t)character);
}

bool name_equal(const char *a, const char *b)
{
    for (; folded(*a) == folded(*b); a++, b++)
        if (*a == '\0')
            return true;
    return false;
}

bool name_find(const struct name *names, const char *text, int32_t *value)
{
    for (; names && names->text; names++) {
        if (name_equal(names->text, text)) {
            *value = names->value;
            return true;
        }
    }
    return false;
}

void names_list(const struct name *names, struct text *text)
{
    for (const struct name *name = names; name->text; name++)
        text_format(text, "%s%s", name == names ? "" : ", ", name->text);
}

/* Levenshtein's distance, one row at a time. */
size_t name_edits(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, MAX_COMPARED);
    const size_t b_length = strnlen(b, MAX_COMPARED);
    size_t row[MAX_COMPARED + 1];

    for (size_t j = 0; j <= MAX_COMPARED; j++)
        row[j] = j;
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;

        for (size_t j = 0; j < b_length; j++) {
            const size_t replaced = diagonal + (folded(a[i]) != folded(b[j]));

            diagonal = row[j + 1];
            row[j + 1] = MIN_OF(replaced, MIN_OF(row[j], diagonal) + 1);
        }
    }
    return row[b_length];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    enum { PER_EDIT = 8 };
    const char *typed = nearest->typed;
    const size_t length = strlen(typed);
    const size_t edits = name_edits(typed, candidate);
    size_t distance = PER_EDIT * edits;

    /* A name that shares the word's stem, or holds it, is nearer than any two edits. */
    if (length >= 3 && (strcasestr(candidate, typed) || strcasestr(typed, candidate) ||
                        (length >= 5 && strncasecmp(candidate, typed, length - 1) == 0)))
        distance = MIN_OF(distance, PER_EDIT + MIN_OF(edits, PER_EDIT - 1));
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

const char *names_nearest(const struct name *names, const char *typed)
{
    struct nearest nearest = { .typed = typed };

    for (; names->text; names++)
        nearest_offer(&nearest, names->text);
    return nearest.best;
}
