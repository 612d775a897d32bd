#include "lab/analysis/pseudonym.h"

#include <inttypes.h>
#include <string.h>

enum { FEISTEL_ROUNDS = 10, MAX_PERMUTED = 16 };

struct pseudonyms pseudonyms_from(const char *passphrase)
{
    struct random random = random_seeded(0);
    struct pseudonyms pseudonyms = { random_key(&random) };

    for (uint64_t i = 0; passphrase[0] != '\0' && i < COUNT_OF(pseudonyms.key.words); i++)
        pseudonyms.key.words[i] =
            hash_bytes(&(struct hash_key){ { i, 0 } }, passphrase, strlen(passphrase));
    return pseudonyms;
}

/* A Feistel network over the two halves of the digits, which makes it a permutation. */
static void permute(const struct pseudonyms *pseudonyms, char *digits, size_t count, unsigned base)
{
    uint64_t halves[2] = { 0, 0 }, moduli[2] = { 1, 1 };

    for (size_t i = 0; i < count; i++) {
        halves[i % 2] = halves[i % 2] * base + (uint64_t)hex_value(digits[i]);
        moduli[i % 2] *= base;
    }
    for (uint64_t round = 0; round < FEISTEL_ROUNDS; round++) {
        const uint64_t input[] = { round, count, base, halves[1 - round % 2] };
        const uint64_t modulus = moduli[round % 2];

        halves[round % 2] += hash_bytes(&pseudonyms->key, input, sizeof input) % modulus;
        halves[round % 2] %= modulus;
    }
    for (size_t i = 0; i < count; i++) {
        digits[i] = "0123456789ABCDEF"[halves[i % 2] % base];
        halves[i % 2] /= base;
    }
}

static void scramble(const struct pseudonyms *pseudonyms, char *text)
{
    struct random random = { pseudonyms->key, hash_bytes(&pseudonyms->key, text, strlen(text)) };

    for (; *text != '\0'; text++)
        *text = (char)('0' + random_below(&random, 10));
}

void pseudonym_digits(const struct pseudonyms *pseudonyms, char *digits)
{
    if (text_is_digits(digits, 1, MAX_PERMUTED))
        permute(pseudonyms, digits, strlen(digits), 10);
    else
        scramble(pseudonyms, digits);
}

void pseudonym_hex(const struct pseudonyms *pseudonyms, char *digits)
{
    const size_t count = strspn(digits, "0123456789abcdefABCDEF");

    if (digits[count] == '\0' && count >= 1 && count <= MAX_PERMUTED)
        permute(pseudonyms, digits, count, 16);
    else
        scramble(pseudonyms, digits);
}

static bool is_one_of(const struct node *node, const char *const *names)
{
    for (; node->name && *names; names++)
        if (strcmp(node->name, *names) == 0)
            return true;
    return false;
}

#define NAMED(node, ...) is_one_of(node, (const char *const[]){ __VA_ARGS__, NULL })

static void replace(const struct pseudonyms *pseudonyms, struct tree *tree, struct node *node)
{
    char buffer[300];
    struct text text = TEXT_IN(buffer);

    if (NAMED(node, "imsi", "min", "digits", "user_name")) {
        text_add(&text, node->text);
        pseudonym_digits(pseudonyms, buffer);
    } else if (NAMED(node, "meid", "3gpp2_meid", "esn")) {
        text_add(&text, node->text);
        pseudonym_hex(pseudonyms, buffer);
    } else {
        text_format(&text, "text-%010" PRIx64,
                    hash_bytes(&pseudonyms->key, node->text, node->length) >> 24);
    }
    node->text = tree_copy(tree, buffer, text.length);
    node->length = strlen(node->text);
}

void pseudonym_tree(const struct pseudonyms *pseudonyms, struct tree *tree, struct node *group)
{
    for (struct node *node = group->first; node; node = node->next) {
        if (node->kind == NODE_TEXT && node->text && !NAMED(node, "message", "implied_ordq") &&
            !NAMED(group, "cause"))
            replace(pseudonyms, tree, node);
        pseudonym_tree(pseudonyms, tree, node);
    }
}
