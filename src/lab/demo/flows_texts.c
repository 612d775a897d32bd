/* SMS. The UE stays on LTE. */
#include "lab/demo/stage.h"

static void exchange(struct stage *s, const char *text, bool recipient_is_idle)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);
    struct actor *b = cast_registered(s, 101, HOME_CELL);

    if (recipient_is_idle)
        go_idle(b);
    send_text(a, min_of(b), text);
    expect_1x(a, HANDSET_TEXT_SENT);
    expect_text(b, text);
    expect_1x(a, HANDSET_TEXT_DELIVERED);
}

static void seven_bit(struct stage *s)
{
    exchange(s, "Hello from LTE", true);
}

static void latin1(struct stage *s)
{
    exchange(s, "Grüße aus Köln", false);
}

static void unicode(struct stage *s)
{
    exchange(s, "你好，世界", false);
}

static void in_parts(struct stage *s)
{
    exchange(s,
             "One message holds 160 characters of 7-bit text. A longer one is cut into parts, each "
             "with a header "
             "that gives its place, and the handset at the other end puts them together again.",
             false);
}

static void held(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);
    struct actor *b = cast(s, 102, HOME_CELL);

    send_text(a, min_of(b), "Call me");
    expect_1x(a, HANDSET_TEXT_SENT);
    begin_hidden(s);
    attach(b, false);
    end_hidden(s);
    note(s, UE_B, "Is switched on, and attaches");
    register_on_1x(b, REG_POWER_UP);
    expect_text(b, "Call me");
    expect_1x(a, HANDSET_TEXT_DELIVERED);
}

static void refused(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    send_text(a, "555", "Anyone?");
    expect_1x(a, HANDSET_TEXT_REFUSED);
    expect_s1(s, "address vacant");
}

static void during_a_call(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);
    struct actor *b = cast_registered(s, 101, HOME_CELL);

    begin_hidden(s);
    dial(b, "4155550111", false);
    expect_handoff(b);
    expect_s1(s, "Release Complete");
    end_hidden(s);
    note(s, UE_B, "In a call on 1x");
    send_text(a, min_of(b), "Later");
    expect_1x(a, HANDSET_TEXT_SENT);
    expect_message(s, MME_1, IWS, "Ack (tunnelling unavailable)");
    update_area(b);
    register_on_1x(b, REG_POWER_UP);
    expect_text(b, "Later");
    expect_1x(a, HANDSET_TEXT_DELIVERED);
}

static void voice_mail(struct stage *s)
{
    struct actor *a = cast_attached(s, 140, HOME_CELL);

    register_on_1x(a, REG_POWER_UP);
    expect_1x(a, HANDSET_VOICE_MAIL);
}

const struct flow text_flows[] = {
    { "sms", "A 7-bit text to an idle mobile, with both acknowledgements", seven_bit, 0 },
    { "sms-latin1", "A Latin-1 text", latin1, 0 },
    { "sms-unicode", "A Unicode text", unicode, 0 },
    { "sms-long", "A long text in parts", in_parts, 0 },
    { "sms-held", "A text is held for a mobile that is switched off", held, 0 },
    { "sms-during-call", "A text waits for a mobile that is on 1x", during_a_call, 0 },
    { "sms-refused", "A text to a vacant number", refused, 0 },
    { "voice-mail", "Voice mail notification", voice_mail, 0 },
    { 0 },
};
