#include "support/testing.h"

#include "io/input.h"
#include "io/json.h"
#include "io/yaml_tree.h"
#include <ftw.h>
#include <unistd.h>

static struct allocation {
    struct allocation *next;
    void *memory;
} * allocations;

static char folder[] = "/tmp/s102-test-XXXXXX";
static bool folder_exists;

void *scratch(size_t size)
{
    struct allocation *allocation = malloc(sizeof *allocation);

    assert_non_null(allocation);
    *allocation = (struct allocation){ allocations, calloc(1, MAX_OF(size, 1)) };
    allocations = allocation;
    assert_non_null(allocation->memory);
    return allocation->memory;
}

const char *format(const char *pattern, ...)
{
    va_list arguments;

    va_start(arguments, pattern);
    const size_t size = (size_t)vsnprintf(NULL, 0, pattern, arguments) + 1;
    va_end(arguments);
    char *text = scratch(size);

    va_start(arguments, pattern);
    vsnprintf(text, size, pattern, arguments);
    va_end(arguments);
    return text;
}

struct s102_bytes hex(const char *digits)
{
    char *compact = scratch(strlen(digits) + 1);
    size_t length = 0;
    size_t size = 0;

    for (; *digits != '\0'; digits++)
        if (*digits != ' ')
            compact[length++] = *digits;
    uint8_t *octets = scratch(length / 2);

    assert_true(hex_to_octets(compact, octets, length / 2, &size));
    return (struct s102_bytes){ octets, size };
}

struct s102_bytes kept(struct s102_bytes bytes)
{
    return (struct s102_bytes){ memcpy(scratch(bytes.size), bytes.data, bytes.size), bytes.size };
}

const char *hex_of(struct s102_bytes bytes)
{
    struct text text = text_in(scratch(2 * bytes.size + 1), 2 * bytes.size + 1);

    text_add_hex(&text, bytes);
    return text.data;
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part))
        fail_msg("%s:%d: \"%s\" is not in \"%s\"", file, line, part, text);
}

struct s102_addr address(const char *text)
{
    struct s102_addr addr;

    assert_int_equal(s102_addr_parse(&addr, text, S102_PORT), S102_OK);
    return addr;
}

struct s102_identity imsi(const char *digits)
{
    struct s102_identity identity;

    assert_int_equal(s102_identity_parse(&identity, S102_IDENTITY_IMSI, digits), S102_OK);
    return identity;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *temporary_file(const char *name, const void *content, size_t size)
{
    if (!folder_exists) {
        assert_non_null(mkdtemp(folder));
        folder_exists = true;
        atexit(remove_folder);
    }
    const char *path = format("%s/%s", folder, name);
    FILE *file = fopen(path, "w");

    assert_non_null(file);
    assert_int_equal(fwrite(content, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *temporary_text(const char *name, const char *content)
{
    return temporary_file(name, content, strlen(content));
}

void configure(const struct settings *settings, void *config, const char *yaml)
{
    struct tree tree = { 0 };
    struct fault fault;
    const struct node *root = yaml_tree_parse(&tree, "test", yaml, strlen(yaml), &fault);

    settings_init(settings, config);
    if (!root || !settings_apply(settings, config, root, SETTINGS_PLAIN, &fault) ||
        !settings_apply(settings, config, root, SETTINGS_RECORDS, &fault))
        fail_msg("%s", fault.text);
    tree_free(&tree);
}

struct node *load_json(const char *path)
{
    struct fault fault;
    size_t length = 0;
    char *text = input_read_text(path, 1 << 24, &length, &fault);
    struct node *root =
        text ? json_parse(scratch(sizeof(struct tree)), text, length, 0, &fault) : NULL;

    free(text);
    if (!root)
        fail_msg("%s", fault.text);
    return root;
}

struct node *load_outside_vectors(const char *name)
{
    const char *path = format("../shared/vectors/outside/%s", name);

    if (access(path, R_OK) != 0) {
        print_message("skipped: %s is absent\n", path);
        skip();
    }
    return load_json(path);
}

static const struct node *required(struct node *node, const char *path, enum node_kind kind)
{
    const struct node *found = node_find(node, path);

    if (!found || found->kind != kind)
        fail_msg("no %s at %s in %s", kind == NODE_TEXT ? "text" : "number", path,
                 node ? json_of(node) : "nothing");
    return found;
}

int64_t number_at(struct node *node, const char *path)
{
    return required(node, path, NODE_NUMBER)->number;
}

const char *text_at(struct node *node, const char *path)
{
    return required(node, path, NODE_TEXT)->text;
}

/* Free the result. */
static char *json_text(const struct node *node)
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);

    assert_non_null(out);
    json_write(out, node);
    fclose(out);
    return text;
}

const char *json_of(const struct node *node)
{
    char *text = json_text(node);
    const char *copy = format("%s", text);

    free(text);
    return copy;
}

static struct node *decode(enum layer layer, struct s102_bytes data, enum direction direction,
                           struct fault *fault)
{
    static struct tree tree;
    struct node *root = tree_reset(&tree);

    layer_decode(layer, data, direction, &tree, root, fault);
    return node_child(root, layer_key(layer));
}

struct node *decoded(enum layer layer, struct s102_bytes data, enum direction direction)
{
    struct fault fault;
    struct node *fields = decode(layer, data, direction, &fault);

    if (fault.code != S102_OK)
        fail_msg("%s in %s", fault.text, hex_of(data));
    return fields;
}

struct fault decode_error(enum layer layer, struct s102_bytes data, enum direction direction)
{
    struct fault fault;

    decode(layer, data, direction, &fault);
    if (fault.code == S102_OK)
        fail_msg("%s decodes without an error", hex_of(data));
    return fault;
}

static struct s102_bytes encode(enum layer layer, const char *json, enum direction direction,
                                struct fault *fault)
{
    static struct tree tree;
    static uint8_t buffer[LAYER_MAX_MESSAGE];
    struct node *fields = json_parse(&tree, json, strlen(json), 0, fault);
    struct node *root = tree_add(&tree, NULL, NULL, NODE_GROUP);
    struct s102_bytes octets = { buffer, 0 };

    if (!fields)
        fail_msg("%s in %s", fault->text, json);
    fields->name = layer_key(layer);
    tree_attach(&tree, root, fields);
    layer_encode(layer, &tree, root, direction, buffer, &octets, fault);
    return octets;
}

static const char *with_double_quotes(const char *json)
{
    char *copy = scratch(strlen(json) + 1);

    for (size_t i = 0; json[i] != '\0'; i++)
        copy[i] = (char)(json[i] == '\'' ? '"' : json[i]);
    return copy;
}

struct s102_bytes encoded(enum layer layer, const char *json, enum direction direction)
{
    struct fault fault;
    const struct s102_bytes octets = encode(layer, with_double_quotes(json), direction, &fault);

    if (fault.code != S102_OK)
        fail_msg("%s in %s", fault.text, json);
    return kept(octets);
}

struct fault encode_error(enum layer layer, const char *json, enum direction direction)
{
    struct fault fault;

    encode(layer, with_double_quotes(json), direction, &fault);
    if (fault.code == S102_OK)
        fail_msg("%s encodes without an error", json);
    return fault;
}

void assert_round_trip(enum layer layer, struct s102_bytes data, enum direction direction)
{
    struct fault fault;
    char *json = json_text(decode(layer, data, direction, &fault));
    const struct s102_bytes again = encode(layer, json, direction, &fault);

    if (fault.code != S102_OK)
        fail_msg("%s\n%s\n%s", fault.text, hex_of(data), json);
    if (again.size != data.size || memcmp(again.data, data.data, data.size) != 0)
        fail_msg("the round trip changed\n%s to\n%s\n%s", hex_of(data), hex_of(again), json);
    free(json);
}

struct s102_bytes mutated(struct s102_bytes data, struct random *random)
{
    static uint8_t *copy;
    const uint32_t kind = random_below(random, 10);
    size_t size = MAX_OF(data.size, 1);

    if (kind == 0)
        size = 1 + random_below(random, (uint32_t)size);
    else if (kind == 1)
        size += 1 + random_below(random, 8);
    free(copy);
    copy = malloc(size);
    assert_non_null(copy);
    for (size_t i = 0; i < size; i++)
        copy[i] = i < data.size ? data.data[i] : (uint8_t)random_next(random);
    for (uint32_t flips = kind < 2 ? 0 : 1 + random_below(random, 3); flips > 0; flips--)
        copy[random_below(random, (uint32_t)size)] ^= (uint8_t)(1U << random_below(random, 8));
    return (struct s102_bytes){ copy, size };
}
