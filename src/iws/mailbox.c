/* Texts that wait for a mobile. They go one at a time, each until the mobile acknowledges it. */
#include "iws/core.h"

#include <stdlib.h>

struct held {
    struct list link;
    s102_time expires;
    struct letter letter;
    char to[IWS_NUMBER_SIZE];
    uint8_t bearer_data[];
};

/* It exists while it holds something, and a while longer, so that a late answer to its last letter
 * is not taken for the next one's. Its timer always runs: for the answer, the next try or the end.
 */
struct mailbox {
    struct table_entry entry;
    struct list letters;
    uint32_t count;
    struct timer timer;
    bool awaits_answer;
    bool first_was_sent; /* so that its answer counts even when it comes late */
    uint8_t reply_seq;
};

static struct mailbox *find_mailbox(const struct iws *iws, uint64_t min)
{
    return TABLE_FIND(&iws->mailboxes, min, struct mailbox, entry);
}

static struct held *held_at(struct list *link)
{
    return CONTAINER_OF(link, struct held, link);
}

uint32_t mailbox_count(const struct iws *iws, uint64_t min)
{
    const struct mailbox *mailbox = find_mailbox(iws, min);

    return mailbox ? mailbox->count : 0;
}

bool mailbox_has_room(const struct iws *iws, uint64_t min, uint32_t letters)
{
    return iws->held_texts + letters <= iws->config->max_texts &&
           mailbox_count(iws, min) + letters <= iws->config->max_texts_per_mobile;
}

static struct sms_transport envelope_of(const struct letter *letter, uint8_t reply_seq)
{
    return (struct sms_transport){
        .has = { [SMS_TELESERVICE] = 1,
                 [SMS_ORIGINATING_ADDRESS] = 1,
                 [SMS_REPLY_OPTION] = 1,
                 [SMS_BEARER_DATA] = 1 },
        .teleservice = (uint16_t)letter->teleservice,
        .originating = letter->from,
        .reply_seq = reply_seq,
        .bearer_data = letter->bearer_data,
    };
}

static void pause_delivery(struct iws *iws, struct mailbox *mailbox)
{
    mailbox->awaits_answer = false;
    timer_start(&iws->text_retries, &mailbox->timer, iws->config->text_retry);
}

enum s102_error mailbox_hold(struct iws *iws, uint64_t min, const struct letter *letter)
{
    struct sms_transport envelope = envelope_of(letter, 0);
    const uint32_t size = letter->bearer_data.bits / 8;
    uint8_t burst[CDMA_MAX_BURST];
    struct span encoded;
    struct fault fault;

    if (!sms_encode(&envelope, burst, &encoded, &fault))
        return S102_ERR_LENGTH;
    struct mailbox *mailbox = find_mailbox(iws, min);
    struct held *held = malloc(sizeof *held + size);

    if (held && !mailbox && (mailbox = calloc(1, sizeof *mailbox))) {
        list_init(&mailbox->letters);
        mailbox->reply_seq = (uint8_t)random_below(&iws->random, SMS_REPLY_SEQUENCES);
        table_insert(&iws->mailboxes, &mailbox->entry, min);
    }
    if (!held || !mailbox) {
        free(held);
        return S102_ERR_NO_MEMORY;
    }
    if (mailbox->count == 0)
        pause_delivery(iws, mailbox);
    *held = (struct held){ .expires = iws->timers.now +
                                      MIN_OF(letter->validity, iws->config->text_lifetime),
                           .letter = *letter };
    text_copy(held->to, sizeof held->to, letter->to ? letter->to : "");
    for (uint32_t i = 0; i < size; i++)
        held->bearer_data[i] = span_octet(letter->bearer_data, i);
    held->letter.to = held->to;
    held->letter.bearer_data = span_of((struct s102_bytes){ held->bearer_data, size });
    list_append(&mailbox->letters, &held->link);
    mailbox->count++;
    iws->held_texts++;
    state_note_mailbox(iws, min);
    return S102_OK;
}

static void free_mailbox(struct table_entry *entry, void *user)
{
    struct mailbox *mailbox = CONTAINER_OF(entry, struct mailbox, entry);

    (void)user;
    for (struct list *link = list_pop(&mailbox->letters); link; link = list_pop(&mailbox->letters))
        free(held_at(link));
    timer_stop(&mailbox->timer);
    free(mailbox);
}

static void close_mailbox(struct timer *timer, void *user)
{
    struct iws *iws = user;
    struct mailbox *mailbox = CONTAINER_OF(timer, struct mailbox, timer);

    table_remove(&iws->mailboxes, &mailbox->entry);
    free_mailbox(&mailbox->entry, NULL);
}

/* Moves a letter from its mailbox to `out`. */
static void take_out(struct iws *iws, struct mailbox *mailbox, struct held *held, struct list *out)
{
    if (&held->link == mailbox->letters.next)
        mailbox->first_was_sent = false;
    list_remove(&held->link);
    list_append(out, &held->link);
    mailbox->count--;
    iws->held_texts--;
    state_note_mailbox(iws, mailbox->entry.key);
}

/* Ends the letters that were taken out. The mailbox may be closed, or get a report, so it is not
 * touched afterwards. */
static void conclude(struct iws *iws, struct mailbox *mailbox, struct list *ended, bool delivered)
{
    if (mailbox->count == 0 && iws->mailboxes.count > iws->config->max_texts)
        close_mailbox(&mailbox->timer, iws);
    else if (mailbox->count == 0)
        timer_start(&iws->empty_mailboxes, &mailbox->timer, iws->gcsna.config.context_time);
    for (struct list *link = list_pop(ended); link; link = list_pop(ended)) {
        texts_report(iws, &held_at(link)->letter, delivered);
        free(held_at(link));
    }
}

static void drop_expired(struct iws *iws, struct mailbox *mailbox)
{
    struct list expired;

    list_init(&expired);
    for (struct list *link = mailbox->letters.next; link != &mailbox->letters;) {
        struct held *held = held_at(link);

        link = link->next;
        if (held->expires <= iws->timers.now)
            take_out(iws, mailbox, held, &expired);
    }
    conclude(iws, mailbox, &expired, false);
}

static bool is_ready(const struct mailbox *mailbox)
{
    return mailbox && mailbox->count > 0 && !mailbox->awaits_answer;
}

void mailbox_deliver(struct iws *iws, uint64_t min)
{
    struct mailbox *mailbox = find_mailbox(iws, min);

    if (!is_ready(mailbox))
        return;
    drop_expired(iws, mailbox);
    mailbox = find_mailbox(iws, min);
    struct mobile *mobile = mobile_registered_at(iws, (struct route){ .min = min });

    if (!is_ready(mailbox) || !mobile)
        return;
    if (!mailbox->first_was_sent)
        mailbox->reply_seq = (uint8_t)((mailbox->reply_seq + 1) % SMS_REPLY_SEQUENCES);
    struct sms_transport envelope =
        envelope_of(&held_at(mailbox->letters.next)->letter, mailbox->reply_seq);

    mailbox->first_was_sent = mailbox->awaits_answer = true;
    timer_start(&iws->text_answers, &mailbox->timer, iws->config->answer_timeout);
    texts_transmit(iws, mobile, &envelope, FOR_TEXT);
}

void mailbox_acknowledged(struct iws *iws, struct mobile *mobile, const struct sms_transport *ack)
{
    struct mailbox *mailbox = find_mailbox(iws, mobile->min);
    struct list ended;

    if (!mailbox || !mailbox->first_was_sent || !ack->has[SMS_CAUSE_CODES] ||
        ack->reply_seq != mailbox->reply_seq) {
        iws->counters.unhandled_messages++;
        LOG_NOTE(&iws->log, "%s: an SMS acknowledgement that nothing waits for",
                 MOBILE_TEXT(mobile));
        return;
    }
    if (mailbox->awaits_answer)
        durations_add(&iws->times[PROCEDURE_TEXT],
                      iws->config->answer_timeout - timer_left(&iws->timers, &mailbox->timer));
    pause_delivery(iws, mailbox);
    if (ack->error_class == SMS_TEMPORARY_ERROR)
        return;
    list_init(&ended);
    take_out(iws, mailbox, held_at(mailbox->letters.next), &ended);
    conclude(iws, mailbox, &ended, ack->error_class == SMS_NO_ERROR);
    mailbox_deliver(iws, mobile->min);
}

void mailbox_undelivered(struct iws *iws, uint64_t min)
{
    struct mailbox *mailbox = find_mailbox(iws, min);

    if (mailbox && mailbox->awaits_answer)
        pause_delivery(iws, mailbox);
}

void mailbox_try_soon(struct iws *iws, uint64_t min)
{
    timer_start(&iws->text_retries, &find_mailbox(iws, min)->timer, 0);
}

bool mailbox_save(const struct iws *iws, uint64_t min, const struct iws_store *store, void *user)
{
    struct mailbox *mailbox = find_mailbox(iws, min);
    bool saved = store->remove_texts(user, min);

    if (!mailbox)
        return saved;
    for (struct list *link = mailbox->letters.next; saved && link != &mailbox->letters;
         link = link->next) {
        const struct held *held = held_at(link);
        const struct stored_text text = { .min = min,
                                          .report_to = held->letter.report_to,
                                          .teleservice = (uint16_t)held->letter.teleservice,
                                          .message_id = held->letter.message_id,
                                          .is_report = held->letter.is_report,
                                          .from = held->letter.from.digits.text,
                                          .to = held->to,
                                          .bearer_data = span_bytes(held->letter.bearer_data),
                                          .expires = held->expires + iws->config->wall_offset };

        saved = store->add_text(user, &text);
    }
    return saved;
}

static void answer_overdue(struct timer *timer, void *user)
{
    pause_delivery(user, CONTAINER_OF(timer, struct mailbox, timer));
}

static void retry_due(struct timer *timer, void *user)
{
    struct mailbox *mailbox = CONTAINER_OF(timer, struct mailbox, timer);

    pause_delivery(user, mailbox);
    mailbox_deliver(user, mailbox->entry.key);
}

void mailboxes_init(struct iws *iws)
{
    table_init(&iws->mailboxes, random_key(&iws->random));
    timer_queue_init(&iws->text_answers, &iws->timers, answer_overdue, iws);
    timer_queue_init(&iws->text_retries, &iws->timers, retry_due, iws);
    timer_queue_init(&iws->empty_mailboxes, &iws->timers, close_mailbox, iws);
}

void mailboxes_free(struct iws *iws)
{
    table_clear(&iws->mailboxes, free_mailbox, NULL);
}
