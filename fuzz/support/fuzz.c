#include "support/fuzz.h"

#include "io/json.h"
#include "lab/record.h"
#include <sys/mman.h>
#include <unistd.h>

void fuzz_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    fprintf(stderr, "%s:%d: property failed: ", file, line);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    abort();
}

struct s102_bytes take_octets(struct s102_bytes *input, size_t size)
{
    const struct s102_bytes taken = { input->data, MIN_OF(size, input->size) };

    *input = (struct s102_bytes){ input->data + taken.size, input->size - taken.size };
    return taken;
}

uint8_t take_octet(struct s102_bytes *input)
{
    return input->size > 0 ? take_octets(input, 1).data[0] : 0;
}

struct s102_bytes take_piece(struct s102_bytes *input)
{
    const size_t high = take_octet(input);

    return take_octets(input, high << 8 | take_octet(input));
}

struct s102_bytes copy_of(struct s102_bytes bytes)
{
    /* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): glibc and ASan allocate for 0 */
    uint8_t *copy = malloc(bytes.size);

    REQUIRE(copy);
    if (bytes.size > 0)
        memcpy(copy, bytes.data, bytes.size);
    return (struct s102_bytes){ copy, bytes.size };
}

void free_copy(struct s102_bytes copy)
{
    void *memory;

    memcpy(&memory, &copy.data, sizeof memory);
    free(memory);
}

bool same_octets(struct s102_bytes a, struct s102_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

const char *file_with(struct s102_bytes content)
{
    static char path[32];
    static int file = -1;

    if (file < 0) {
        file = memfd_create("input", MFD_CLOEXEC);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    REQUIRE(ftruncate(file, 0) == 0);
    REQUIRE(pwrite(file, content.data, content.size, 0) == (ssize_t)content.size);
    return path;
}

void require_printable(const char *text, size_t length)
{
    for (size_t position = 0; position < length;) {
        if (text[position] == '\n' || (text[position] >= ' ' && text[position] <= '~')) {
            position++;
            continue;
        }
        const uint32_t character = utf8_next(text, length, &position);

        if (character == UTF8_INVALID || unicode_is_control(character))
            FAIL("U+%04X is printed before octet %zu", character, position);
    }
}

/* By hand, since libFuzzer would learn the keys from strstr, and put them into inputs. */
void require_no_key(const char *text)
{
    static const char *const keys[] = { "465b5ce8b199b49faa5f0a2ee238a6bc",
                                        "cd63cb71954a9f4e48a5994e37a02baf" };

    for (const char *at = text; *at != '\0'; at++) {
        for (size_t k = 0; k < COUNT_OF(keys); k++) {
            size_t same = 0;

            while (keys[k][same] != '\0' &&
                   (at[same] == keys[k][same] || at[same] + 'a' - 'A' == keys[k][same]))
                same++;
            if (keys[k][same] == '\0')
                FAIL("a key is shown in: %s", text);
        }
    }
}

void require_explained(const struct fault *fault)
{
    REQUIRE(fault->code != S102_OK && fault->text[0] != '\0');
}

static void check_encoding(const char *json, size_t length, struct s102_bytes data)
{
    static struct tree tree;
    static uint8_t out[LAYER_MAX_MESSAGE];
    struct s102_bytes encoded;
    struct fault fault;
    struct node *record = json_parse(&tree, json, length, 0, &fault);

    if (!record || !record_encode(&tree, record, out, &encoded, &fault))
        FAIL("%s in %s", fault.text, json);
    if (!same_octets(encoded, data))
        FAIL("other octets are built from %s", json);
}

void check_record(const struct source_message *message)
{
    static struct tree tree;
    struct fault fault;
    const struct node *record = record_decode(&tree, message, &fault);
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);

    REQUIRE(out);
    record_print_tree(out, record, message->data.size % 2 == 0);
    REQUIRE(fflush(out) == 0);
    const size_t json_start = length;

    json_write(out, record);
    REQUIRE(fclose(out) == 0);
    require_printable(text, length);
    if (fault.code != S102_OK)
        require_explained(&fault);
    if (!message->unreadable && message->data.size <= LAYER_MAX_MESSAGE)
        check_encoding(text + json_start, length - json_start, message->data);
    free(text);
}

void check_layer(enum layer layer, struct s102_bytes data, enum direction direction)
{
    check_record(&(struct source_message){ .origin = "input",
                                           .line = 1,
                                           .layer = layer,
                                           .direction = direction,
                                           .basis = BASIS_GIVEN,
                                           .data = data });
}

void check_rebuilding(rebuild_fn *rebuild, struct s102_bytes data, enum direction direction)
{
    static uint8_t out[2][LAYER_MAX_MESSAGE];
    struct s102_bytes first = { 0 };
    struct s102_bytes second = { 0 };
    struct fault fault = { 0 };

    if (!rebuild(data, direction, out[0], &first, &fault)) {
        require_explained(&fault);
        return;
    }
    if (first.size > 0 && !rebuild(first, direction, out[1], &second, &fault))
        FAIL("the decoder refuses what the encoder wrote: %s", fault.text);
    REQUIRE(same_octets(first, second));
}

void check_codec(enum layer layer, rebuild_fn *rebuild, struct s102_bytes data,
                 enum direction direction)
{
    check_layer(layer, data, direction);
    check_rebuilding(rebuild, data, direction);
}
