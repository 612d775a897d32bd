/* A thousand mobiles over a link that drops 30%, repeats and reorders. */
#include "support/rig.h"

#include "base/identity.h"

enum { MOBILES = 1000, MESSAGES = 8 };

static void spoil(struct wire *wire, uint64_t seed)
{
    wire->random = random_seeded(seed);
    wire->loss_percent = 30;
    wire->repeat_percent = 20;
    wire->jitter = 900 * S102_MILLISECOND;
}

/* One of two bare links that send each other numbered messages. */
struct end {
    struct wire *wire;
    struct s102_addr address;
    struct timers timers;
    struct log log;
    struct a21_link link;
    uint8_t deliveries[MOBILES][MESSAGES], results[MOBILES][MESSAGES];
    enum s102_outcome outcomes[MOBILES][MESSAGES];
};

static void end_sends(void *user, const struct s102_datagram *datagram)
{
    wire_send(((struct end *)user)->wire, datagram);
}

static enum s102_cause end_takes(void *user, struct a21_peer *peer,
                                 const struct a21_message *message)
{
    uint8_t *deliveries = ((struct end *)user)->deliveries[identity_value(&message->identity)];

    (void)peer;
    for (uint32_t later = message->rand; later < MESSAGES; later++)
        assert_int_equal(deliveries[later], 0); /* neither twice, nor after a later one */
    deliveries[message->rand]++;
    return message->rand == 3 ? S102_CAUSE_REJECTION : S102_CAUSE_NONE;
}

static void end_learns(void *user, const struct a21_result *result)
{
    struct end *end = user;

    end->results[result->tag.user][result->tag.serial]++;
    end->outcomes[result->tag.user][result->tag.serial] = result->outcome;
}

static void end_on_datagram(void *role, const struct s102_datagram *datagram, s102_time now)
{
    struct end *end = role;

    timers_set_time(&end->timers, now);
    a21_link_receive(&end->link, datagram);
}

static s102_time end_next(const void *role)
{
    return timers_deadline(&((const struct end *)role)->timers);
}

static void end_on_time(void *role, s102_time now)
{
    timers_expire(&((struct end *)role)->timers, now);
}

static struct end *new_end(struct wire *wire, const char *local)
{
    static const struct a21_link_callbacks callbacks = { end_sends, end_takes, end_learns };
    struct end *end = scratch(sizeof *end);
    struct s102_link_config config = { 0 };

    end->wire = wire;
    end->address = address(local);
    end->timers.now = wire->now;
    settings_init(&a21_link_settings, &config);
    assert_true(a21_link_init(&end->link, &config, &callbacks, end, &end->timers, &end->log,
                              &wire->random));
    wire_add(wire, (struct wire_node){ end->address, end, end_on_datagram, end_next, end_on_time,
                                       false });
    return end;
}

static void send_all(struct end *from, const struct end *to)
{
    struct a21_peer *peer = a21_peer_get(&from->link, &from->address, &to->address);

    for (uint32_t i = 0; i < MOBILES * MESSAGES; i++) {
        const struct s102_identity mobile = identity_of_esn(i % MOBILES);
        struct a21_message message;

        a21_init(&message, A21_AIR_INTERFACE, &mobile);
        message.has[A21_RAND] = 1;
        message.rand = i / MOBILES;
        assert_int_equal(
            a21_link_send(&from->link, peer, &message,
                          (struct a21_tag){ .user = i % MOBILES, .serial = message.rand }),
            S102_OK);
    }
    a21_peer_assign(&from->link, &peer, NULL);
}

static void check_results(const struct end *sender, const struct end *receiver)
{
    for (size_t mobile = 0; mobile < MOBILES; mobile++) {
        for (size_t i = 0; i < MESSAGES; i++) {
            assert_int_equal(sender->results[mobile][i], 1);
            if (sender->outcomes[mobile][i] == S102_TIMED_OUT)
                continue;
            assert_int_equal(receiver->deliveries[mobile][i], 1);
            assert_int_equal(sender->outcomes[mobile][i],
                             i == 3 ? S102_REFUSED : S102_ACKNOWLEDGED);
        }
    }
    /* Four tries at 49% each leave about 7% unanswered. */
    assert_in_range(sender->link.counters.a21_timed_out, MOBILES * MESSAGES / 25,
                    MOBILES * MESSAGES / 8);
    assert_true(receiver->link.counters.a21_repeats_received > MOBILES);
}

TEST(no_request_is_delivered_twice_or_out_of_order_and_each_has_one_result)
{
    struct wire wire;

    wire_init(&wire, 1);
    spoil(&wire, 30);
    struct end *a = new_end(&wire, "192.0.2.1");
    struct end *b = new_end(&wire, "192.0.2.2");

    send_all(a, b);
    send_all(b, a);
    wire_run(&wire, 60 * S102_SECOND);
    check_results(a, b);
    check_results(b, a);
    a21_link_free(&a->link);
    a21_link_free(&b->link);
}

static size_t total(const struct rig *rig, enum handset_event_kind kind, uint32_t most_for_one)
{
    size_t sum = 0;

    for (size_t i = 0; i < MOBILES; i++) {
        assert_true(rig->phones[i].events[kind] <= most_for_one);
        sum += rig->phones[i].events[kind];
    }
    return sum;
}

TEST(handsets_register_text_and_call_with_nothing_done_twice)
{
    struct rig *rig = rig_new("", MOBILES);
    struct fault fault;

    spoil(&rig->wire, 31);
    for (size_t i = 0; i < MOBILES; i++)
        assert_true(handset_register(&rig->phones[i].handset, REG_POWER_UP, &fault));
    wire_run(&rig->wire, 30 * S102_SECOND);
    rig_settle(rig);
    assert_int_equal(total(rig, HANDSET_REGISTRATION_ACKNOWLEDGED, 1) +
                         total(rig, HANDSET_REGISTRATION_FAILED, 1),
                     MOBILES);
    assert_int_equal(iws_count(rig->iws, "registrations"), iws_mobile_count(rig->iws));
    assert_int_equal(iws_mobile_count(rig->iws), MOBILES);
    assert_true(iws_count(rig->iws, "gcsna_duplicates") > 0);

    for (size_t i = 0; i < MOBILES; i++)
        assert_true(handset_send_text(&rig->phones[i].handset,
                                      rig->phones[(i + 1) % MOBILES].handset.config.min, "once",
                                      true, &fault));
    wire_run(&rig->wire, 600 * S102_SECOND);
    rig_settle(rig);
    assert_int_equal(total(rig, HANDSET_TEXT_RECEIVED, 1), iws_count(rig->iws, "texts_accepted"));
    assert_int_equal(total(rig, HANDSET_TEXT_DELIVERED, 1), iws_count(rig->iws, "texts_accepted"));
    assert_true(iws_count(rig->iws, "texts_accepted") >= total(rig, HANDSET_TEXT_SENT, 1));

    for (size_t i = 0; i < MOBILES; i++)
        assert_true(handset_request_channel(
            &rig->phones[i].handset, &(struct handset_call){ "411", i % 2 == 0, false }, &fault));
    wire_run(&rig->wire, 30 * S102_SECOND);
    assert_int_equal(total(rig, HANDSET_ASSIGNED, 1) + total(rig, HANDSET_CALL_FAILED, 1), MOBILES);
    assert_in_range(iws_count(rig->iws, "handoffs_granted"), total(rig, HANDSET_ASSIGNED, 1),
                    MOBILES);
    assert_true(total(rig, HANDSET_ASSIGNED, 1) > MOBILES * 9 / 10);
    rig_free(rig); /* checks that each request had one result */
}
