/* The page of --http, as Chromium renders it. */
#include "support/rig.h"
#include "support/web.h"

#include <signal.h>
#include <unistd.h>

TEST(it_shows_peers_rates_and_the_ladder_and_keeps_a_peers_text_as_text)
{
    require_program("chromium");
    struct process *iws = START_S102("iws", "--listen", ANY_PORT, "--http", ANY_PORT);
    struct rig *rig = rig_new_live(process_address(iws, "UDP "), 1);
    const struct s102_addr mme = udp_address(rig->udp);
    const char *profile = format("%s.profile", temporary_text("chromium", ""));
    struct fault fault;

    assert_true(handset_send_text(rig_handset(rig, 0), "2025550101", "<img src=x>", false, &fault));
    rig_await(rig, &rig->phones[0].events[HANDSET_TEXT_SENT], 1);
    const char *page =
        RUN("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            format("--user-data-dir=%s", profile), "--virtual-time-budget=900", "--dump-dom",
            format("http://%s/", http_of(iws)), geteuid() == 0 ? "--no-sandbox" : NULL)
            .out;

    RUN("rm", "-rf", profile);
    assert_contains(page, "<title>s102 iws</title>");
    assert_contains(page, format(">%s</td>", ADDR_TEXT(&mme)));
    assert_contains(page, ">texts accepted</td>");
    assert_contains(page, "&lt;img src=x&gt;");
    assert_null(strstr(page, "<img"));
    rig_free_live(rig);
    process_finish(iws, SIGTERM);
}
