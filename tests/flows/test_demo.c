/* Every flow of the demo: in one process, and against daemons. It also runs on kernel SCTP. */
#include "support/process.h"

#include "base/addr.h"
#include <signal.h>
#include <unistd.h>

static void assert_passed(struct outcome demo, const char *summary)
{
    if (demo.status != 0)
        fail_msg("%s%s", demo.out, demo.err);
    assert_contains(demo.out, summary);
}

/* A loopback address that no other run of the tests has, for daemons whose port must be known
 * before they start. */
static const char *own_address(unsigned host)
{
    return format("127.%u.%u.%u", 110 + (unsigned)getpid() / 256 % 128, (unsigned)getpid() % 256,
                  host);
}

static struct process *start_mme(const char *address, const char *iws, const char *hss)
{
    return START_S102("mme", "--s1", address, "--s102", address, "--iws", iws, "--hss", hss,
                      "--ciphering", "eea0");
}

static struct process *start_hss(const char *address)
{
    return START_S102("hss", "--listen", address, "--sctp", "off", "--sqn-file", "none");
}

TEST(every_flow_passes_in_one_process)
{
    const struct outcome demo = RUN_S102("demo");

    assert_passed(demo, "; 0 failed; 0 skipped.");
    assert_contains(demo.out, "|----x |  #1 AIS / Registration (power up)");
    assert_null(strchr(demo.out, '\x1b'));
}

TEST(the_flows_pass_between_separate_processes_started_in_the_worst_order)
{
    struct process *demo = START_S102("demo", "--quiet", "--mme", own_address(1));
    struct process *mme = start_mme(own_address(1), own_address(2), own_address(3));

    process_await(mme, "ready");
    struct process *iws =
        START_S102("iws", "--listen", own_address(2), "--config", "examples/demo-iws.yaml");
    struct process *hss = start_hss(own_address(3));

    assert_passed(process_finish(demo, 0), "Flows: 42 passed; 0 failed; 13 skipped.");
    const struct outcome end = process_finish(mme, SIGTERM);

    assert_int_equal(end.status, 0);
    assert_null(strstr(end.err, "465b5ce8"));
    assert_contains(end.err, "info: eNB at");
    assert_null(strstr(end.err, "the peer aborted"));
    assert_int_equal(process_finish(iws, SIGTERM).status, 0);
    assert_int_equal(process_finish(hss, SIGTERM).status, 0);
}

TEST(the_flows_that_reach_into_the_mme_pass_against_a_separate_iws_and_hss)
{
    struct process *iws =
        START_S102("iws", "--listen", "127.0.0.1:0", "--config", "examples/demo-iws.yaml");
    struct process *hss = start_hss("127.0.0.1:0");
    const struct s102_addr iws_address = process_address(iws, "UDP ");
    const struct s102_addr hss_address = process_address(hss, "TCP ");

    assert_passed(RUN_S102("demo", "--iws", ADDR_TEXT(&iws_address), "--hss",
                           ADDR_TEXT(&hss_address), "mme-change", "ecsfb-lossy", "srvcc-unanswered",
                           "srvcc-late-result", "unknown-cell", "refusals"),
                  "Flows: 6 passed");
    assert_contains(process_finish(iws, SIGTERM).err, " redirections=1 ");
    assert_int_equal(process_finish(hss, SIGTERM).status, 0);
}

TEST(a_flow_fails_against_a_network_that_does_otherwise)
{
    struct process *iws = START_S102("iws", "--listen", "127.0.0.1:0", "--assignment", "ecam");
    const struct s102_addr iws_address = process_address(iws, "UDP ");
    const struct outcome demo =
        RUN_S102("demo", "--quiet", "--iws", ADDR_TEXT(&iws_address), "ecsfb-uhdm", "registration");

    assert_contains(demo.out, "FAILED  ecsfb-uhdm: expected: a plain UHDM");
    assert_contains(demo.out, "Flows: 1 passed; 1 failed");
    assert_int_equal(demo.status, 1);
    process_finish(iws, SIGTERM);
    assert_contains(RUN_S102("demo", "srvc").err, "the nearest is 'srvcc'");
}

TEST(the_gateway_explains_a_set_up_that_cannot_work)
{
    struct process *mme = START_S102("mme", "--s1", own_address(4), "--s102", own_address(4),
                                     "--plmn", "310-120", "--sqn-file", "none");

    process_await(mme, "ready");
    assert_contains(RUN_S102("demo", "--mme", own_address(4), "attach").err, "unknown_plmn");
    assert_passed(RUN_S102("demo", "--mme", own_address(4), "--plmn", "310-120", "attach"),
                  "Ciphered NAS");
    assert_contains(process_finish(mme, SIGINT).err,
                    "it broadcasts PLMN 001-01, and --plmn is 310-120");
    assert_contains(RUN_S102("mme", "--check", "--s1", "0.0.0.0").err, "on loopback only");
    assert_contains(RUN_S102("mme", "--check", "--iws", "192.0.2.1").err, "give --s102 an address");
    assert_contains(RUN_S102("mme", "--check", "--subscribers", "/nonexistent").err,
                    "No such file");
}

TEST(an_mme_is_not_its_own_iws)
{
    const char *pool = temporary_text(
        "mme.yaml", "iws-groups:\n- members: [{iws: 127.0.0.1}, {iws: 127.0.0.2}]\n");
    const struct outcome plain = RUN_S102("mme", "--check", "--iws", "127.0.0.2");

    assert_int_equal(plain.status, 2);
    assert_contains(plain.err, "the IWS at 127.0.0.2:23272 would be this MME itself");
    assert_contains(RUN_S102("mme", "--check", "--config", pool).err, "this MME itself");
    assert_contains(RUN_S102("mme", "--check", "--s102", "0.0.0.0").err, "this MME itself");
    assert_int_equal(RUN_S102("mme", "--check", "--iws", "127.0.0.2:23273").status, 0);
    assert_int_equal(RUN_S102("mme", "--check", "--config", pool, "--s102", "127.0.0.3").status, 0);
}
