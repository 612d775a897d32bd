#include "io/subscriber_source.h"

#include "base/addr.h"
#include "mme-side/embedded_subscribers.h"
#include <stdlib.h>

struct subscriber_source {
    struct subscriber_source_config config;
    struct log log;
    s102_time now;
    struct subscribers *subscribers;
    struct diameter_node *node; /* with `net`, only for an HSS */
    struct diameter_net *net;
    struct deadline_watcher watcher;
};

#define SOURCE(key, kind, member) SETTING(key, kind, struct subscriber_source_config, member)
#define PART(settings, member)                                         \
    {                                                                  \
        &(settings), offsetof(struct subscriber_source_config, member) \
    }

static const struct setting rows[] = {
    { SOURCE("hss", ADDRESSES, hss), NULL,
      "The HSS or Diameter relay for S6a, and those to fail over to, in order. Without it, the "
      "subscriber file serves.",
      .max = DIAMETER_PORT },
    { SOURCE("eir", ADDRESSES, eir), NULL, "The EIR for S13, if it is not reached through --hss.",
      .max = DIAMETER_PORT },
};

static const struct settings_part parts[] = {
    PART(subscriber_file_settings, file),
    PART(s6a_client_settings, client),
    PART(diameter_net_settings, net),
};

const struct settings subscriber_source_settings = { .rows = rows,
                                                     .count = COUNT_OF(rows),
                                                     .parts = parts,
                                                     .part_count = COUNT_OF(parts),
                                                     .needs_restart = true };

bool subscriber_source_is_built_in(const struct subscriber_source_config *config)
{
    return config->hss.count == 0 && config->file.path[0] == '\0';
}

static bool is_consistent(const struct subscriber_source_config *config, struct fault *fault)
{
    if (config->hss.count > 0 && config->file.path[0] != '\0')
        return fault_set(fault, S102_ERR_VALUE,
                         "subscribers come from --hss or from --subscribers, not from both");
    if (config->hss.count == 0 && config->eir.count > 0)
        return fault_set(fault, S102_ERR_VALUE,
                         "--eir needs --hss; a subscriber file lists equipment itself");
    return true;
}

bool subscriber_source_check(const struct subscriber_source_config *config, struct fault *fault)
{
    if (!is_consistent(config, fault))
        return false;
    if (config->hss.count == 0)
        return subscriber_file_check(&config->file, fault);
    struct subscribers *client = s6a_client_new(
        &config->client, &(struct diameter_setup){ .config = &config->net.node }, fault);
    const bool valid = client != NULL;

    s6a_client_free(client);
    return valid;
}

static bool is_listed(const struct address_list *list, const struct s102_addr *address)
{
    for (size_t i = 0; i < list->count; i++)
        if (addr_equal(&list->values[i], address))
            return true;
    return false;
}

static bool open_client(struct subscriber_source *source, const struct io_host *host,
                        struct fault *fault)
{
    struct subscriber_source_config *config = &source->config;
    const struct diameter_setup setup = diameter_setup_for(host, &config->net);

    if (config->eir.count > 0 && config->client.equipment_check == EQUIPMENT_CHECK_AUTO)
        config->client.equipment_check = EQUIPMENT_CHECK_ALWAYS;
    source->subscribers = s6a_client_new(&config->client, &setup, fault);
    if (!source->subscribers)
        return false;
    source->node = s6a_client_node(source->subscribers);
    source->net = diameter_net_new(source->node, host, &config->net, fault);
    bool opened = source->net != NULL;

    for (size_t i = 0; opened && i < config->hss.count; i++) {
        const bool has_eir =
            config->eir.count == 0 || is_listed(&config->eir, &config->hss.values[i]);

        opened = diameter_net_connect(source->net, &config->hss.values[i],
                                      SERVES_S6A | (has_eir ? SERVES_S13 : 0U), fault);
    }
    for (size_t i = 0; opened && i < config->eir.count; i++)
        if (!is_listed(&config->hss, &config->eir.values[i]))
            opened = diameter_net_connect(source->net, &config->eir.values[i], SERVES_S13, fault);
    return opened;
}

static struct directory *read_file(struct subscriber_source *source, struct fault *fault)
{
    struct directory *directory = subscriber_file_read(&source->config.file, fault);

    source->now = clock_now();
    if (directory)
        subscriber_file_announce(&source->config.file, directory, &source->log);
    return directory;
}

static bool open_file(struct subscriber_source *source, struct fault *fault)
{
    struct directory *directory = read_file(source, fault);

    if (directory)
        source->subscribers = embedded_subscribers_new(
            directory, subscriber_file_sqn_store(&source->config.file), 0, fault);
    return source->subscribers != NULL;
}

static s102_time deadline(const void *subscribers)
{
    return subscribers_deadline(subscribers);
}

static void expire(void *subscribers, s102_time now)
{
    subscribers_expire(subscribers, now);
}

struct subscriber_source *subscriber_source_open(const struct subscriber_source_config *config,
                                                 const struct io_host *host, struct fault *fault)
{
    struct subscriber_source *source = calloc(1, sizeof *source);

    if (!source) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    source->config = *config;
    source->log = (struct log){
        .write = host->log, .user = host->user, .level = host->log_level, .now = &source->now
    };
    if (!is_consistent(config, fault) ||
        !(config->hss.count > 0 ? open_client(source, host, fault) : open_file(source, fault))) {
        subscriber_source_close(source);
        return NULL;
    }
    deadline_watcher_start(&source->watcher, host->loop, deadline, expire, source->subscribers);
    return source;
}

void subscriber_source_disconnect(struct subscriber_source *source)
{
    if (source->net)
        diameter_net_disconnect(source->net);
}

void subscriber_source_close(struct subscriber_source *source)
{
    if (!source)
        return;
    deadline_watcher_stop(&source->watcher);
    diameter_net_free(source->net);
    (source->node ? s6a_client_free : embedded_subscribers_free)(source->subscribers);
    free(source);
}

struct subscribers *subscriber_source_subscribers(struct subscriber_source *source)
{
    return source->subscribers;
}

bool subscriber_source_is_ready(const struct subscriber_source *source)
{
    return !source->node || diameter_node_reaches(source->node, SERVES_S6A);
}

bool subscriber_source_reload(struct subscriber_source *source, struct fault *fault)
{
    if (source->node)
        return true;
    struct directory *directory = read_file(source, fault);

    return directory && embedded_subscribers_replace(source->subscribers, directory, fault);
}

struct counter_group subscriber_source_counters(const struct subscriber_source *source)
{
    return diameter_node_counters(source ? source->node : NULL);
}
