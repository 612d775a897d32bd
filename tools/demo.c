#include "command.h"

#include "lab/demo/flows.h"
#include <string.h>
#include <unistd.h>

struct options {
    char pcap[PATH_MAX];
    bool list, quiet;
    struct network_config network;
};

static const struct setting rows[] = {
    { SETTING("pcap", TEXT, struct options, pcap),
      .help = "Write all traffic to this capture file.", .file = FILE_WRITTEN },
    { SETTING("list", SWITCH, struct options, list), .help = "List the flows." },
    { SETTING("quiet", SWITCH, struct options, quiet),
      .help = "Print a line for each flow, and a ladder only if it fails." },
};

static const struct settings_part parts[] = { { &network_settings,
                                                offsetof(struct options, network) } };

static const struct flow *find_flow(const char *name)
{
    struct nearest nearest = { .typed = name };

    for (size_t i = 0; flow_at(i); i++) {
        if (name_equal(flow_at(i)->name, name))
            return flow_at(i);
        nearest_offer(&nearest, flow_at(i)->name);
    }
    complain(EXIT_USAGE, "unknown flow '%.60s'; the nearest is '%s'. See 's102 demo --list'.", name,
             nearest.best);
    return NULL;
}

static const struct flow *chosen_flow(const struct invocation *invocation, size_t index)
{
    if (invocation->operand_count == 0)
        return flow_at(index);
    return index < invocation->operand_count ? find_flow(invocation->operands[index]) : NULL;
}

static enum exit_status run_flows(const struct invocation *invocation, struct network *network)
{
    const struct options *options = invocation->options;
    const struct flow_output output = { stdout, options->quiet, wants_colour(stdout) };
    size_t counts[FLOW_SKIPPED + 1] = { 0 };

    for (size_t i = 0; chosen_flow(invocation, i); i++)
        counts[flow_run(chosen_flow(invocation, i), network, &output)]++;
    printf("%sFlows: %zu passed; %zu failed; %zu skipped.\n", options->quiet ? "\n" : "",
           counts[FLOW_PASSED], counts[FLOW_FAILED], counts[FLOW_SKIPPED]);
    return counts[FLOW_FAILED] == 0 && counts[FLOW_PASSED] > 0 ? EXIT_OK : EXIT_FAILED;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct capture_writer *capture = NULL;
    struct fault fault;

    for (size_t i = 0; i < invocation->operand_count; i++)
        if (!find_flow(invocation->operands[i]))
            return EXIT_USAGE;
    for (size_t i = 0; options->list && flow_at(i); i++)
        printf("%-24s%s\n", flow_at(i)->name, flow_at(i)->title);
    if (options->list)
        return EXIT_OK;
    if (strcmp(options->pcap, "-") == 0)
        return complain(EXIT_USAGE, "--pcap needs a file, since the ladders go to standard output");
    if (options->pcap[0] != '\0' && !(capture = capture_create(options->pcap, &fault)))
        return complain(EXIT_USAGE, "%s", fault.text);

    if (options->network.mme.family != S102_FAMILY_NONE && isatty(STDERR_FILENO))
        complain(EXIT_OK, "connecting to the MME at %s", ADDR_TEXT(&options->network.mme));
    if (options->network.hss.family != S102_FAMILY_NONE && isatty(STDERR_FILENO))
        complain(EXIT_OK, "connecting to the HSS at %s", ADDR_TEXT(&options->network.hss));
    struct network *network = network_open(&options->network, &capture, &fault);
    enum exit_status status = network ? EXIT_OK : complain(EXIT_USAGE, "%s", fault.text);

    if (network && capture && network->on_free_ports)
        complain(EXIT_OK, "warning: a registered port is in use, so the capture has other ports: "
                          "tell Wireshark by 'Decode As', and s102 decode by --port");
    if (network)
        status = run_flows(invocation, network);
    network_close(network);
    return capture_close(capture, &fault) ? status : complain(EXIT_USAGE, "%s", fault.text);
}

const struct command demo_command = {
    .name = "demo",
    .operands = "[FLOW...]",
    .summary = "Run the whole network on loopback, and draw each procedure as a ladder",
    .description = "Starts handsets, eNBs, two MMEs, an IWS and an HSS on real sockets, runs the "
                   "named flows or all "
                   "of them, and checks each outcome. With --mme, --iws or --hss, that part is "
                   "someone else's.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .run = run,
};
