#include "command.h"

#include "base/identity.h"
#include "control/control.h"
#include "io/http_client.h"
#include "lab/record.h"
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct options {
    struct s102_addr http;
    char token_file[PATH_MAX], to_token_file[PATH_MAX];
    char from[64];
    bool json, emergency, follow;
    uint32_t priority, limit;
};

static const struct name none[] = { { -1, "none" }, { 0 } };

#define CTL(key, kind, member) SETTING(key, kind, struct options, member)

static const struct setting rows[] = {
    { CTL("http", ADDRESS, http), "127.0.0.1:23280", "The daemon's --http.", .max = CONTROL_PORT },
    { CTL("http-token-file", TEXT, token_file), .help = "A file with the daemon's token.",
      .file = FILE_READ },
    { CTL("json", SWITCH, json), "false", .help = "Print the answer as JSON." },
    { CTL("from", TEXT, from), .help = "call, sms: the number that it comes from.",
      .placeholder = "NUMBER" },
    { CTL("emergency", SWITCH, emergency), "false", .help = "call: an emergency call-back." },
    { CTL("priority", NUMBER, priority), "none", "call: its priority.", .max = 15, .names = none },
    { CTL("limit", NUMBER, limit), "100", "mobiles: how many to list.", .min = 1,
      .max = CONTROL_MAX_LISTED },
    { CTL("follow", SWITCH, follow), "false",
      .help = "trace: go on printing messages until interrupted." },
    { CTL("to-token-file", TEXT, to_token_file),
      .help = "move: a file with the new MME's token, if that is another.", .file = FILE_READ },
};

struct session {
    const struct options *options;
    struct s102_addr daemon;
    char token[HTTP_TOKEN_SIZE];
    char **arguments; /* those of the verb, up to a NULL */
    char path[256];
    enum exit_status status;
};

/* The body of a successful answer, to be freed; otherwise it has complained. Takes over `body`. */
static char *ask(struct session *session, const char *path, json_t *body)
{
    char *request = body ? json_dumps(body, JSON_COMPACT) : NULL;
    struct http_answer answer;
    struct fault fault;
    const bool answered =
        http_ask(&session->daemon, session->token, path, request, &answer, &fault);

    json_decref(body);
    free(request);
    if (!answered) {
        session->status = complain(EXIT_USAGE, "%s. Does the daemon run with --http?", fault.text);
        return NULL;
    }
    if (answer.status == HTTP_OK)
        return answer.body;
    json_t *refusal = json_loads(answer.body, 0, NULL);
    const char *reason = json_string_value(json_object_get(refusal, "error"));
    const bool is_usage = answer.status == HTTP_BAD_REQUEST;

    session->status = complain(is_usage ? EXIT_USAGE : EXIT_FAILED, "%s (HTTP %u)",
                               reason ? reason : "refused", answer.status);
    json_decref(refusal);
    free(answer.body);
    return NULL;
}

static json_t *ask_json(struct session *session, const char *path, json_t *body)
{
    char *text = ask(session, path, body);
    json_t *value = text ? json_loads(text, 0, NULL) : NULL;

    if (text && !value)
        session->status = complain(EXIT_USAGE, "the answer is not JSON");
    free(text);
    return value;
}

/* Returns the width. With `out` NULL it only measures. */
static int print_value(FILE *out, const json_t *value)
{
    char *dumped = json_is_string(value) || json_is_null(value) || !value
                       ? NULL
                       : json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(6));
    const char *text = dumped ? dumped : json_is_string(value) ? json_string_value(value) : "-";
    const size_t length = strlen(text);

    if (out)
        print_escaped(out, text, length);
    free(dumped);
    return (int)length;
}

/* The API gives times as bare seconds. */
static void add_units(json_t *object)
{
    static const struct {
        const char *key, *unit;
        double scale;
        int decimals;
    } times[] = { { "mean_ack_time", "ms", 1000, 2 },
                  { "silent_for", "s", 1, 1 },
                  { "uptime", "s", 1, 1 } };

    for (size_t i = 0; i < COUNT_OF(times); i++) {
        const json_t *time = json_object_get(object, times[i].key);

        if (json_is_number(time))
            json_object_set_new(object, times[i].key,
                                json_sprintf("%.*f %s", times[i].decimals,
                                             json_number_value(time) * times[i].scale,
                                             times[i].unit));
    }
}

/* A column for each key that any row has. */
static void print_table(const json_t *items)
{
    json_t *widths = json_object();
    const char *key;
    json_t *value;

    for (size_t i = 0; i < json_array_size(items); i++) {
        add_units(json_array_get(items, i));
        json_object_foreach(json_array_get(items, i), key, value)
        {
            const json_int_t so_far = json_integer_value(json_object_get(widths, key));
            const json_int_t needed = MAX_OF((int)strlen(key), print_value(NULL, value));

            json_object_set_new(widths, key, json_integer(MAX_OF(so_far, needed)));
        }
    }
    for (size_t line = 0; json_array_size(items) > 0 && line <= json_array_size(items); line++) {
        int gap = 0;

        json_object_foreach(widths, key, value)
        {
            json_t *heading = json_string(key);

            printf("%*s", gap, "");
            gap = (int)json_integer_value(value) + 2 -
                  print_value(stdout, line == 0
                                          ? heading
                                          : json_object_get(json_array_get(items, line - 1), key));
            json_decref(heading);
        }
        putchar('\n');
    }
    if (json_array_size(items) == 0)
        puts("none");
    json_decref(widths);
}

/* Within a group of numbers, those that are zero are left out. */
static void print_fields(json_t *object, int indent)
{
    const char *key;
    json_t *value;

    add_units(object);
    json_object_foreach(object, key, value)
    {
        if (json_is_array(value) && indent == 0) {
            print_table(value);
        } else if (strcmp(key, "more") == 0) {
            if (json_is_true(value))
                puts("There are more: see --limit.");
        } else if (indent == 0 || !json_is_integer(value) || json_integer_value(value) != 0) {
            printf("%*s", indent, "");
            print_escaped(stdout, key, strlen(key));
            fputs(json_is_object(value) ? ":\n" : ": ", stdout);
            if (json_is_object(value)) {
                print_fields(value, indent + 2);
            } else {
                print_value(stdout, value);
                putchar('\n');
            }
        }
    }
}

static void print_json(const json_t *value)
{
    json_dumpf(value, stdout, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(9));
    putchar('\n');
}

static void show(struct session *session, json_t *body)
{
    json_t *answer = ask_json(session, session->path, body);

    if (answer && session->options->json)
        print_json(answer);
    else if (answer && json_object_size(answer) == 0)
        puts("done");
    else if (answer)
        print_fields(answer, 0);
    json_decref(answer);
}

static void get(struct session *session)
{
    show(session, NULL);
}

static void post(struct session *session)
{
    show(session, json_object());
}

static void reload(struct session *session)
{
    json_t *answer = ask_json(session, session->path, json_object());
    const json_t *kept = json_object_get(answer, "needs_restart");

    if (answer && session->options->json) {
        print_json(answer);
    } else if (answer) {
        fputs("done", stdout);
        for (size_t i = 0; i < json_array_size(kept); i++) {
            fputs(i == 0 ? ", but only a restart changes: " : ", ", stdout);
            print_value(stdout, json_array_get(kept, i));
        }
        putchar('\n');
    }
    json_decref(answer);
}

static void get_metrics(struct session *session)
{
    char *text = ask(session, session->path, NULL);

    for (char *rest = text; rest && *rest != '\0';) {
        const char *line = strsep(&rest, "\n");

        print_escaped(stdout, line, strlen(line));
        putchar('\n');
    }
    free(text);
}

static void list_mobiles(struct session *session)
{
    snprintf(session->path, sizeof session->path, "/api/mobiles?limit=%u", session->options->limit);
    show(session, NULL);
}

static void post_from(struct session *session, json_t *body)
{
    const char *from = session->options->from;

    if (body && (from[0] == '\0' || json_object_set_new(body, "from", json_string(from)) == 0)) {
        show(session, body);
    } else {
        session->status = complain(EXIT_USAGE, "the arguments are not UTF-8");
        json_decref(body);
    }
}

static void call(struct session *session)
{
    const struct options *options = session->options;

    post_from(session, json_pack("{sb so*}", "emergency", options->emergency, "priority",
                                 options->priority <= 15 ? json_integer(options->priority) : NULL));
}

static void send_text(struct session *session)
{
    post_from(session, json_pack("{ss}", "text", session->arguments[1]));
}

static void print_traced(const struct session *session, const json_t *message)
{
    static const char *const keys[] = { "time", "mobile", "direction", "peer", "summary" };

    if (session->options->json) {
        print_json(message);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const int width = print_value(stdout, json_object_get(message, keys[i]));

        if (i + 1 < COUNT_OF(keys))
            printf("%*s", MAX_OF(10 - width, 2), "");
    }
    putchar('\n');
}

static void trace(struct session *session)
{
    const char *mobile = session->arguments[0];
    json_t *body = !mobile                      ? NULL
                   : strcmp(mobile, "all") == 0 ? json_object()
                                                : json_pack("{ss}", "mobile", mobile);

    if (mobile && !session->options->follow) {
        json_t *answer = ask_json(session, session->path, body);

        if (answer && !session->options->json)
            puts("done");
        json_decref(answer);
        return;
    }
    for (json_t *answer; (answer = ask_json(session, session->path, body)); body = NULL) {
        const json_t *messages = json_object_get(answer, "messages");

        for (size_t i = 0; i < json_array_size(messages); i++)
            print_traced(session, json_array_get(messages, i));
        snprintf(session->path, sizeof session->path, "/api/trace?from=%lld",
                 json_integer_value(json_object_get(answer, "next")));
        json_decref(answer);
        if (!session->options->follow || fflush(stdout) != 0)
            break;
        nanosleep(&(struct timespec){ .tv_nsec = 200000000 }, NULL);
    }
}

/* The old MME gives the UE up as it exports it, so the new one is asked first whether it is fit. */
static void move(struct session *session)
{
    const struct options *options = session->options;
    struct session target = *session;
    struct fault fault;

    if (s102_addr_parse(&target.daemon, session->arguments[1], CONTROL_PORT) != S102_OK ||
        addr_equal(&target.daemon, &session->daemon)) {
        session->status =
            complain(EXIT_USAGE, "'%.80s' is not the --http of another MME", session->arguments[1]);
        return;
    }
    if (options->to_token_file[0] != '\0' &&
        !http_read_token(options->to_token_file, target.token, &fault)) {
        session->status = complain(EXIT_USAGE, "%s", fault.text);
        return;
    }
    json_t *status = ask_json(&target, "/api/status", NULL);
    const char *role = json_string_value(json_object_get(status, "role"));

    if (status && (!role || strcmp(role, "mme") != 0 ||
                   !json_is_true(json_object_get(status, "needs_token"))))
        target.status = complain(EXIT_USAGE, "%s is not an MME with --http-token-file",
                                 ADDR_TEXT(&target.daemon));
    json_decref(status);
    json_t *context =
        target.status == EXIT_OK ? ask_json(session, session->path, json_object()) : NULL;

    if (context) {
        memcpy(strrchr(target.path, '/'), "/import", sizeof "/import");
        show(&target, context);
    }
    session->status = MAX_OF(session->status, target.status);
}

struct verb {
    const char *name;
    const char *usage;
    size_t least, most;      /* arguments */
    const char *head, *tail; /* of the path; with a tail, the first argument comes between */
    void (*run)(struct session *session);
};

static const struct verb verbs[] = {
    { "status", "", 0, 0, "/api/status", NULL, get },
    { "health", "", 0, 0, "/health", NULL, get },
    { "metrics", "", 0, 0, "/metrics", NULL, get_metrics },
    { "reload", "", 0, 0, "/api/reload", NULL, reload },
    { "peers", "", 0, 0, "/api/peers", NULL, get },
    { "drain", " ADDR[:PORT]", 1, 1, "/api/peers/", "/drain", post },
    { "resume", " ADDR[:PORT]", 1, 1, "/api/peers/", "/resume", post },
    { "mobiles", "", 0, 0, "/api/mobiles", NULL, list_mobiles },
    { "mobile", " IMSI", 1, 1, "/api/mobiles/", "", get },
    { "call", " IMSI", 1, 1, "/api/mobiles/", "/call", call },
    { "sms", " IMSI TEXT", 2, 2, "/api/mobiles/", "/sms", send_text },
    { "register", " IMSI", 1, 1, "/api/mobiles/", "/register", post },
    { "detach", " IMSI", 1, 1, "/api/mobiles/", "/detach", post },
    { "move", " IMSI HTTP-ADDRESS", 2, 2, "/api/mobiles/", "/export", move },
    { "trace", " [IMSI|all]", 0, 1, "/api/trace", NULL, trace },
};

static void write_path(struct session *session, const struct verb *verb)
{
    struct text path = TEXT_IN(session->path);

    text_add(&path, verb->head);
    if (!verb->tail)
        return;
    for (const char *c = session->arguments[0]; *c != '\0' && path.length < 200; c++)
        text_format(&path, hex_value(*c) >= 0 || *c == '.' ? "%c" : "%%%02X", (uint8_t)*c);
    text_add(&path, verb->tail);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct session session = { .options = options,
                               .daemon = options->http,
                               .arguments = invocation->operands + 1 };
    struct nearest nearest = { .typed = invocation->operands[0] };
    const struct verb *verb = NULL;
    struct fault fault;

    if (invocation->operand_count == 0)
        return complain(EXIT_USAGE, "an action is needed. See 's102 ctl --help'.");
    for (size_t i = 0; i < COUNT_OF(verbs); i++) {
        nearest_offer(&nearest, verbs[i].name);
        if (strcmp(verbs[i].name, nearest.typed) == 0)
            verb = &verbs[i];
    }
    if (!verb)
        return complain(EXIT_USAGE, "unknown action '%.60s'; the nearest is '%s'", nearest.typed,
                        nearest.best);
    if (invocation->operand_count - 1 < verb->least || invocation->operand_count - 1 > verb->most)
        return complain(EXIT_USAGE, "usage: s102 ctl %s%s", verb->name, verb->usage);
    if (options->token_file[0] != '\0' &&
        !http_read_token(options->token_file, session.token, &fault))
        return complain(EXIT_USAGE, "%s", fault.text);
    write_path(&session, verb);
    verb->run(&session);
    return session.status;
}

const struct command ctl_command = {
    .name = "ctl",
    .operands = "ACTION [ARGUMENT...]",
    .summary = "Inspect and steer a running daemon",
    .description =
        "Talks to a daemon that runs with --http. Any daemon: status, health, metrics, peers, "
        "reload. IWS and MME: mobiles, mobile IMSI, detach IMSI, trace [IMSI|all]. IWS: call IMSI, "
        "sms IMSI TEXT, register IMSI. MME: drain IWS, resume IWS, move IMSI HTTP-ADDRESS.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), .size = sizeof(struct options) },
    .run = run,
};
