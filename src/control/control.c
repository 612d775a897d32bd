#include "control/control.h"

#include "base/identity.h"
#include "control/metrics.h"
#include <stdlib.h>
#include <string.h>

static const struct setting rows[] = {
    { SETTING("http", ADDRESS, struct control_config, http),
      .help = "Serve metrics, the control API and its page here. The port is 23280 unless given.",
      .max = CONTROL_PORT, .needs_restart = true },
    { SETTING("http-token-file", TEXT, struct control_config, token_file),
      .help = "A file with the token that HTTP requests must bear. Required beyond loopback.",
      .file = FILE_READ },
};

const struct settings control_settings = { .rows = rows, .count = COUNT_OF(rows) };

void api_answer(struct api_call *call, json_t *value)
{
    if (!value) {
        http_refuse(call->exchange, HTTP_FAILED, "out of memory");
        return;
    }
    json_dumpf(value, call->exchange->out, JSON_COMPACT | JSON_REAL_PRECISION(9));
    fputc('\n', call->exchange->out);
    json_decref(value);
}

void api_fail(struct api_call *call, enum s102_error error, const char *reason)
{
    const enum http_status status =
        error == S102_ERR_UNKNOWN_MOBILE ? HTTP_NOT_FOUND
        : error == S102_ERR_STATE        ? HTTP_CONFLICT
        : error == S102_ERR_LIMIT || error == S102_ERR_NO_MEMORY || error == S102_ERR_SYSTEM
            ? HTTP_UNAVAILABLE
            : HTTP_BAD_REQUEST;

    http_refuse(call->exchange, status, "%s", reason ? reason : s102_strerror(error));
}

bool api_read(struct api_call *call, const char *format, ...)
{
    json_error_t error;
    va_list arguments;

    va_start(arguments, format);
    const bool valid = json_vunpack_ex(call->body, &error, JSON_STRICT, format, arguments) == 0;

    va_end(arguments);
    if (!valid)
        http_refuse(call->exchange, HTTP_BAD_REQUEST, "the body is not as expected: %s",
                    error.text);
    return valid;
}

void api_set_text(json_t *object, const char *key, const char *text)
{
    char buffer[1024];
    struct text safe = TEXT_IN(buffer);

    text_add_escaped(&safe, text, strlen(text));
    json_object_set_new(object, key, json_string(buffer));
}

static bool read_query(struct api_call *call, const char *name, int64_t max, int64_t *number)
{
    const char *text = http_query(call->exchange, name);

    if (!text || (text_to_number(text, number) && *number >= 0 && *number <= max))
        return true;
    http_refuse(call->exchange, HTTP_BAD_REQUEST, "%s: expected a number from 0 to %lld", name,
                (long long)max);
    return false;
}

static bool read_identity(struct api_call *call, const char *text, struct s102_identity *identity)
{
    if (identity_parse_any(identity, text))
        return true;
    http_refuse(call->exchange, HTTP_BAD_REQUEST,
                "'%.40s' is neither an IMSI of 10 to 15 digits nor a MEID", text);
    return false;
}

static void get_page(struct api_call *call)
{
    static const uint8_t page[] = {
#include "page.html.inc"
    };

    call->exchange->content_type = "text/html; charset=utf-8";
    fwrite(page, sizeof page, 1, call->exchange->out);
}

static const char *ailment_of(const struct control *control)
{
    return control->kind->ailment ? control->kind->ailment(control->role) : NULL;
}

static void get_health(struct api_call *call)
{
    const char *ailment = ailment_of(call->control);

    if (ailment)
        api_fail(call, S102_ERR_SYSTEM, ailment);
    else
        api_answer(call, json_pack("{ss}", "health", "ok"));
}

static void get_metrics(struct api_call *call)
{
    const struct control *control = call->control;
    const struct control_role *kind = control->kind;
    FILE *out = call->exchange->out;
    struct s102_counter counter;
    struct procedure_times times;
    char labels[128];

    call->exchange->content_type = "text/plain; version=0.0.4; charset=utf-8";
    metrics_describe(out, "build_info", "gauge", "The daemon's role and version");
    snprintf(labels, sizeof labels, "role=\"%s\",version=\"" S102_VERSION "\"", kind->name);
    metrics_sample(out, "build_info", labels, 1);
    metrics_gauge(out, &(struct s102_counter){ "healthy", "1 while /health answers 200",
                                               !ailment_of(control) });
    for (size_t i = 0; kind->gauge(call->role, i, &counter); i++)
        metrics_gauge(out, &counter);
    for (size_t i = 0; kind->counter(call->role, i, &counter); i++)
        metrics_counter(out, &counter);
    for (size_t i = 0; daemon_counter(control->daemon, i, &counter); i++)
        metrics_counter(out, &counter);
    for (size_t i = 0; kind->procedure && kind->procedure(call->role, i, &times); i++) {
        if (i == 0)
            metrics_describe(out, "procedure_seconds", "histogram", "How long procedures took");
        snprintf(labels, sizeof labels, "procedure=\"%s\"", times.name);
        metrics_histogram(out, "procedure_seconds", labels, times.histogram);
    }
    if (control->statistics.first)
        metrics_peers(out, &control->statistics);
    if (kind->metrics)
        kind->metrics(call->role, out);
}

static json_t *add_counters(json_t *object, counter_fn *get, const void *role)
{
    struct s102_counter counter;

    for (size_t i = 0; get(role, i, &counter); i++)
        json_object_set_new(object, counter.name, json_integer((json_int_t)counter.value));
    return object;
}

static void get_status(struct api_call *call)
{
    const struct control *control = call->control;
    const char *ailment = ailment_of(control);
    json_t *counters = add_counters(json_object(), control->kind->counter, call->role);

    api_answer(call,
               json_pack("{ss ss ss sf sb so so}", "role", control->kind->name, "version",
                         S102_VERSION, "health", ailment ? ailment : "ok", "uptime",
                         (double)(clock_now() - control->started) / S102_SECOND, "needs_token",
                         call->exchange->has_token, "gauges",
                         add_counters(json_object(), control->kind->gauge, call->role), "counters",
                         add_counters(counters, daemon_counter, control->daemon)));
}

static json_int_t total_of(const uint64_t *values, size_t count)
{
    uint64_t total = 0;

    for (size_t i = 0; i < count; i++)
        total += values[i];
    return (json_int_t)total;
}

static json_t *seconds_or_null(bool known, s102_time time)
{
    return known ? json_real((double)time / S102_SECOND) : json_null();
}

static json_t *describe_traffic(const struct peer_statistics *peer)
{
    const struct durations *times = &peer->ack_times;

    return json_pack(
        "{ss ss sI sI sI sI sI sI so so}", "address",
        peer->address.family == S102_FAMILY_NONE ? "other" : ADDR_TEXT(&peer->address), "interface",
        "s102", "received", total_of(peer->messages[WAY_RECEIVED], TALLIES), "sent",
        total_of(peer->messages[WAY_SENT], TALLIES), "causes_received",
        total_of(peer->causes[WAY_RECEIVED], TALLIED_CAUSES), "causes_sent",
        total_of(peer->causes[WAY_SENT], TALLIED_CAUSES), "resends", (json_int_t)peer->resends,
        "timeouts", (json_int_t)peer->timeouts, "mean_ack_time",
        seconds_or_null(times->count > 0, times->sum / (s102_time)MAX_OF(times->count, 1)),
        "silent_for", seconds_or_null(peer->last_heard != 0, clock_now() - peer->last_heard));
}

/* A peer on S102 that the role knows too gets both descriptions in one. */
static void get_peers(struct api_call *call)
{
    const struct control *control = call->control;
    json_t *peers = json_array();
    json_t *on_s102 = json_object();

    if (control->kind->describe_peers)
        control->kind->describe_peers(call->role, peers);
    for (size_t i = 0; i < json_array_size(peers); i++) {
        json_t *peer = json_array_get(peers, i);

        if (strcmp(json_string_value(json_object_get(peer, "interface")), "s102") == 0)
            json_object_set(on_s102, json_string_value(json_object_get(peer, "address")), peer);
    }
    for (const struct peer_statistics *peer = control->statistics.first; peer; peer = peer->next) {
        json_t *known = json_object_get(on_s102, ADDR_TEXT(&peer->address));

        if (known)
            json_object_update_new(known, describe_traffic(peer));
        else
            json_array_append_new(peers, describe_traffic(peer));
    }
    json_decref(on_s102);
    api_answer(call, json_pack("{so}", "peers", peers));
}

static void get_mobiles(struct api_call *call)
{
    const struct control_role *kind = call->control->kind;
    const char *after = http_query(call->exchange, "after");
    struct s102_identity identity = { 0 };
    int64_t limit = 100;

    if (!read_query(call, "limit", CONTROL_MAX_LISTED, &limit) ||
        (after && !read_identity(call, after, &identity)))
        return;
    json_t *mobiles = json_array();

    for (; limit > 0 && kind->next_mobile(call->role, &identity); limit--)
        json_array_append_new(mobiles, kind->describe_mobile(call->role, &identity));
    api_answer(call, json_pack("{so sb}", "mobiles", mobiles, "more",
                               limit == 0 && kind->next_mobile(call->role, &identity)));
}

static void get_mobile(struct api_call *call)
{
    json_t *mobile = call->control->kind->describe_mobile(call->role, &call->mobile);

    if (mobile)
        api_answer(call, mobile);
    else
        api_fail(call, S102_ERR_UNKNOWN_MOBILE, "the mobile is not known");
}

static void get_trace(struct api_call *call)
{
    int64_t from = 0;

    if (read_query(call, "from", INT64_MAX, &from))
        api_answer(call, trace_to_json(&call->control->trace, (uint64_t)from));
}

static void post_trace(struct api_call *call)
{
    struct s102_identity identity = { 0 };
    const char *mobile = NULL;

    if (json_is_null(json_object_get(call->body, "mobile")))
        json_object_del(call->body, "mobile");
    if (!api_read(call, "{s?s}", "mobile", &mobile) ||
        (mobile && !read_identity(call, mobile, &identity)))
        return;
    trace_select(&call->control->trace, &identity);
    api_answer(call, trace_to_json(&call->control->trace, 0));
}

static void post_reload(struct api_call *call)
{
    char names[DAEMON_KEPT_SIZE];
    struct text kept = TEXT_IN(names);
    struct fault fault;
    char *rest;

    if (!api_read(call, "{}"))
        return;
    if (!daemon_reload(call->control->daemon, &kept, &fault)) {
        api_fail(call, S102_ERR_STATE, fault.text);
        return;
    }
    json_t *list = json_array();

    for (char *name = strtok_r(names, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest))
        json_array_append_new(list, json_string(name));
    api_answer(call, json_pack("{so}", "needs_restart", list));
}

static const struct api_route common_routes[] = {
    { "GET", "/", get_page },           { "GET", "/health", get_health },
    { "GET", "/metrics", get_metrics }, { "GET", "/api/status", get_status },
    { "GET", "/api/peers", get_peers }, { "POST", "/api/reload", post_reload },
};

/* For a role that has mobiles. */
static const struct api_route mobile_routes[] = {
    { "GET", "/api/mobiles", get_mobiles },
    { "GET", "/api/mobiles/{mobile}", get_mobile },
    { "GET", "/api/trace", get_trace },
    { "POST", "/api/trace", post_trace },
};

/* A pattern has at most one name in braces, which stands for one segment. */
static bool matches(const char *pattern, const char *path, struct text *argument)
{
    const size_t head = strcspn(pattern, "{");

    if (pattern[head] == '\0')
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, head) != 0)
        return false;
    const size_t length = strcspn(path + head, "/");

    text_add_part(argument, path + head, length);
    return length > 0 && strcmp(strchr(pattern, '}') + 1, path + head + length) == 0;
}

static bool read_body(struct api_call *call)
{
    const struct s102_bytes body = call->exchange->body;
    json_error_t error;

    call->body = body.size == 0 ? json_object()
                                : json_loadb((const char *)body.data, body.size,
                                             JSON_REJECT_DUPLICATES, &error);
    if (!call->body)
        http_refuse(call->exchange, HTTP_BAD_REQUEST, "the body is not JSON: %s",
                    body.size == 0 ? "out of memory" : error.text);
    return call->body != NULL;
}

static void follow(struct api_call *call, const struct api_route *route, const char *argument)
{
    const struct http_exchange *exchange = call->exchange;

    if (strstr(route->path, "{mobile}") && !read_identity(call, argument, &call->mobile))
        return;
    if (strstr(route->path, "{peer}") &&
        s102_addr_parse(&call->peer, argument, S102_PORT) != S102_OK) {
        http_refuse(call->exchange, HTTP_BAD_REQUEST, "'%s' is not an address", argument);
    } else if (strcmp(route->method, "GET") == 0) {
        route->handle(call);
    } else if (read_body(call)) {
        route->handle(call);
        json_decref(call->body);
        LOG_NOTE(&call->control->daemon->log, "HTTP from %s: POST %s: %d",
                 ADDR_TEXT(&exchange->client), exchange->path, exchange->status);
    }
}

static void handle(void *user, struct http_exchange *exchange)
{
    struct control *control = user;
    const struct control_role *kind = control->kind;
    const struct {
        const struct api_route *routes;
        size_t count;
    } tables[] = { { common_routes, COUNT_OF(common_routes) },
                   { mobile_routes, kind->next_mobile ? COUNT_OF(mobile_routes) : 0 },
                   { kind->routes, kind->route_count } };
    struct api_call call = { .exchange = exchange, .control = control, .role = control->role };
    const char *allowed = NULL;

    for (size_t t = 0; t < COUNT_OF(tables); t++) {
        for (size_t i = 0; i < tables[t].count; i++) {
            const struct api_route *route = &tables[t].routes[i];
            char argument[S102_ADDR_TEXT_SIZE];
            struct text text = TEXT_IN(argument);

            if (!matches(route->path, exchange->path, &text))
                continue;
            if (strcmp(route->method, exchange->method) == 0) {
                follow(&call, route, argument);
                return;
            }
            allowed = route->method;
        }
    }
    if (allowed)
        http_refuse(exchange, HTTP_WRONG_METHOD, "this route takes %s", allowed);
    else
        http_refuse(exchange, HTTP_NOT_FOUND, "s102 %s has no route %.80s", kind->name,
                    exchange->path);
}

bool control_check(const struct control_config *config, char token[HTTP_TOKEN_SIZE],
                   struct fault *fault)
{
    token[0] = '\0';
    if (config->http.family == S102_FAMILY_NONE)
        return true;
    if (config->token_file[0] != '\0')
        return http_read_token(config->token_file, token, fault) ||
               fault_prefix(fault, "http-token-file: ");
    return addr_is_loopback(&config->http) ||
           fault_set(fault, S102_ERR_MISSING,
                     "HTTP on %s is beyond loopback, so it needs --http-token-file",
                     ADDR_TEXT(&config->http));
}

bool control_open(struct control **made, struct daemon *daemon, const struct control_config *config,
                  const struct control_role *kind, void *role, struct text *ready,
                  struct fault *fault)
{
    *made = NULL;
    if (config->http.family == S102_FAMILY_NONE)
        return true;
    struct control *control = *made = calloc(1, sizeof *control);
    struct random random = random_seeded(0);

    if (!control)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    control->daemon = daemon;
    control->kind = kind;
    control->role = role;
    control->started = clock_now();
    control->trace.uplink = kind->uplink;
    control->trace.log = &daemon->log;
    statistics_init(&control->statistics, random_key(&random));
    if (control_check(config, control->token, fault))
        control->http =
            http_open(daemon->loop, &config->http, control->token, handle, control, fault);
    if (!control->http)
        return false;
    const struct s102_addr address = http_address(control->http);

    text_format(ready, ", HTTP on %s", ADDR_TEXT(&address));
    return true;
}

void control_close(struct control *control)
{
    if (!control)
        return;
    http_close(control->http);
    statistics_free(&control->statistics);
    tree_free(&control->trace.tree);
    free(control);
}
