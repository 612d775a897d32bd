#include "lab/html.h"

#include "base/text.h"
#include "lab/html_ladder.h"
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

static const char page_style[] =
    ":root{color-scheme:light dark;--page:#fff;--panel:#f5f6f8;--text:#1c2128;--dim:#5b6470;"
    "--line:#d3d8de;--accent:#0b5cc4;--good:#17702f;--warn:#8a5a00;--bad:#c2202c}\n"
    "@media(prefers-color-scheme:dark){:root{--page:#12161b;--panel:#1b2128;--text:#e1e6ec;"
    "--dim:#98a2ae;--line:#39424d;--accent:#6cb1ff;--good:#5fcf7a;--warn:#e3b341;--bad:#ff8178}}\n"
    "*{box-sizing:border-box}\n"
    "body{margin:0 auto;padding:1.5rem 1rem 4rem;max-width:76rem;background:var(--page);"
    "color:var(--text);font:15px/1.45 system-ui,sans-serif;overflow-wrap:break-word}\n"
    "h1{font-size:1.5rem;margin:0 0 .75rem}h2{font-size:1.15rem;margin:2rem 0 .5rem}\n"
    "a{color:var(--accent)}p{margin:.5rem 0}\n"
    "code,pre{font:13px/1.4 ui-monospace,monospace}\n"
    "pre{margin:0;white-space:pre-wrap;overflow-wrap:anywhere}\n"
    "table{border-collapse:collapse;margin:.5rem 0}\n"
    "th,td{padding:.25rem 1rem .25rem 0;text-align:left;vertical-align:top;"
    "border-bottom:1px solid var(--line)}\n"
    "th{color:var(--dim);font-weight:600}\n"
    ".number{text-align:right;font-variant-numeric:tabular-nums}\n"
    "summary{cursor:pointer}:focus-visible{outline:2px solid var(--accent);outline-offset:-2px}\n"
    ".good{color:var(--good)}.warn{color:var(--warn)}.bad{color:var(--bad)}.dim{color:var(--dim)}\n"
    ".badge{display:inline-block;padding:0 .45em;border:1px solid;border-radius:.3em;"
    "font-size:.78rem;font-weight:600;text-align:center}\n"
    ".figures{display:flex;flex-wrap:wrap;gap:.6rem;margin:1rem 0}\n"
    ".figures div{min-width:7rem;padding:.5rem .9rem;background:var(--panel);border-radius:6px}\n"
    ".figures dt{color:var(--dim);font-size:.85rem}\n"
    ".figures dd{margin:0;font-size:1.5rem;font-weight:600}\n"
    ".card{margin:.3rem 0;padding:.4rem .75rem;border:1px solid var(--line);border-radius:6px}\n";

enum { HASH_TEXT_SIZE = (SHA256_DIGEST_LENGTH + 2) / 3 * 4 + 1 };

/* The policy names the style sheet by its SHA-256, in base 64. */
static void hash_style(const char *const *parts, size_t count, unsigned char text[HASH_TEXT_SIZE])
{
    unsigned char digest[SHA256_DIGEST_LENGTH] = { 0 };
    EVP_MD_CTX *context = EVP_MD_CTX_new();

    if (context && EVP_DigestInit_ex(context, EVP_sha256(), NULL)) {
        for (size_t i = 0; i < count; i++)
            EVP_DigestUpdate(context, parts[i], strlen(parts[i]));
        EVP_DigestFinal_ex(context, digest, NULL);
    }
    EVP_MD_CTX_free(context);
    EVP_EncodeBlock(text, digest, sizeof(digest));
}

void html_begin(FILE *out, const char *title, const char *more_style)
{
    const char *const styles[] = { page_style, html_ladder_style, more_style ? more_style : "" };
    unsigned char hash[HASH_TEXT_SIZE];

    hash_style(styles, COUNT_OF(styles), hash);
    fprintf(out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
            "style-src 'sha256-%s'; base-uri 'none'; form-action 'none'\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
            (const char *)hash);
    html_element(out, "title", NULL, title);
    fputs("\n<style>", out);
    for (size_t i = 0; i < COUNT_OF(styles); i++)
        fputs(styles[i], out);
    fputs("</style>\n</head>\n<body>\n", out);
    html_element(out, "h1", NULL, title);
    putc('\n', out);
}

void html_end(FILE *out)
{
    fputs("</body>\n</html>\n", out);
}

static const char *entity_for(uint32_t character)
{
    switch (character) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    case '\n':
        return "\n";
    case '\\':
        return "\\";
    case 0xFFFE: /* XML allows neither */
    case 0xFFFF:
        return "&#xFFFD;";
    default:
        return NULL;
    }
}

void html_text_part(FILE *out, const char *text, size_t length)
{
    for (size_t position = 0; position < length;) {
        const size_t start = position;
        const char *entity = entity_for(utf8_next(text, length, &position));
        char buffer[16];
        struct text character = TEXT_IN(buffer);

        if (!entity)
            text_add_escaped(&character, text + start, position - start);
        fputs_unlocked(entity ? entity : buffer, out);
    }
}

void html_text(FILE *out, const char *text)
{
    html_text_part(out, text, strlen(text));
}

void html_element(FILE *out, const char *tag, const char *classes, const char *text)
{
    if (classes)
        fprintf(out, "<%s class=\"%s\">", tag, classes);
    else
        fprintf(out, "<%s>", tag);
    html_text(out, text);
    fprintf(out, "</%s>", tag);
}
