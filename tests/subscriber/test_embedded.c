#include "support/subscriber_user.h"
#include "support/testing.h"

#include "mme-side/embedded_subscribers.h"

static const s102_time now = 5;

static void run(void *world)
{
    struct subscriber_user *user = world;

    assert_int_equal(subscribers_deadline(user->subscribers), now);
    subscribers_expire(user->subscribers, now);
    assert_int_equal(subscribers_deadline(user->subscribers), S102_NEVER);
}

static void start(struct subscriber_user *user)
{
    struct fault fault;

    *user = (struct subscriber_user){ .run = run, .world = user, .now = &now };
    user_bind(user, embedded_subscribers_new(directory_built_in(&fault), (struct sqn_store){ 0 }, 1,
                                             &fault));
}

static void replace(struct subscriber_user *user, const char *columns, const char *cells)
{
    struct fault fault;

    assert_true(embedded_subscribers_replace(user->subscribers,
                                             directory_of(PLAIN_IMSI, columns, cells), &fault));
}

TEST(the_file_serves_and_its_changes_reach_the_mme)
{
    const struct subscriber_request update = request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI);
    struct subscriber_user user;

    start(&user);
    assert_serves_built_in_subscribers(&user);
    replace(&user, ",msisdn", ",12025550100");
    assert_int_equal(user.changes, 0);
    replace(&user, ",mps_cs_priority,srvcc", ",yes,no");
    assert_int_equal(user.changes, 1);
    assert_true(user.subscription.mps_cs_priority);
    assert_false(subscription_allows_srvcc(&user.subscription));
    replace(&user, ",status", ",barred");
    assert_true(user.subscription.barred);
    assert_int_equal(user_ask(&user, update)->emm_cause, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS);
    replace(&user, ",status", ",withdrawn");
    assert_int_equal(user.cancellations, 1);
    assert_int_equal(user.cancellation, CANCEL_WITHDRAWAL);
    assert_int_equal(user_ask(&user, update)->emm_cause, SUBSCRIBER_CAUSE_UNKNOWN);
    embedded_subscribers_free(user.subscribers);
}

TEST(requests_past_the_limit_or_without_a_subject_are_refused_at_once)
{
    const struct subscriber_request purge = request_for(SUBSCRIBER_PURGE, PLAIN_IMSI);
    struct subscriber_user user;

    start(&user);
    assert_int_equal(subscribers_request(user.subscribers, &(struct subscriber_request){ 0 }, now),
                     S102_ERR_MISSING);
    for (int i = 0; i < EMBEDDED_MAX_REQUESTS; i++)
        assert_int_equal(subscribers_request(user.subscribers, &purge, now), S102_OK);
    assert_int_equal(subscribers_request(user.subscribers, &purge, now), S102_ERR_LIMIT);
    embedded_subscribers_free(user.subscribers);
}
