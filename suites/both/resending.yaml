- name: ack-stops-tack
  purpose: An acknowledged request is not sent again.
  basis: rule
  source: YD/T 2623-2013 6.4
  steps:
    - do: prepare
    - do: leave_unanswered
    - send: {use: ack, of: $unanswered.a21.correlation_id, a21.mobile_identity.imsi: $imsi}
    - do: no_resend

- name: ack-without-identity
  purpose: An Ack that names no mobile counts too.
  basis: choice
  source: the element is conditional, and the condition is not known
  steps:
    - do: prepare
    - do: leave_unanswered
    - send: {use: ack, of: $unanswered.a21.correlation_id}
    - do: no_resend

- name: resend-unanswered
  purpose: An unanswered request is sent again, unchanged, after about Tack-21.
  basis: choice
  source: YD/T 2623-2013 6.4 allows resending, but does not demand it
  steps:
    - do: prepare
    - do: leave_unanswered
    - {expect-nothing: resend, for: $(0.9 * tack), since: send}
    - {expect: resend, within: $(0.3 * tack + quiet / 2)}

- name: resend-then-ack
  purpose: The Ack of a resent request ends the resending.
  basis: rule
  source: YD/T 2623-2013 6.4
  steps:
    - do: prepare
    - do: leave_unanswered
    - {expect: resend, within: $(1.25 * tack + quiet), otherwise: skip, why: The device does not resend.}
    - send: {use: ack, of: $unanswered.a21.correlation_id, a21.mobile_identity.imsi: $imsi}
    - do: no_resend

- name: resend-despite-wrong-ack
  purpose: An Ack with another correlation ID does not stop Tack-21.
  basis: choice
  source: only a device that resends can show it
  steps:
    - do: prepare
    - do: leave_unanswered
    - send:
        use: ack
        of: $((unanswered.a21.correlation_id + 2147483648) % 4294967296)
        a21.mobile_identity.imsi: $imsi
    - {expect: resend, within: $(1.25 * tack + quiet)}

- name: tack-not-early
  purpose: Nothing is sent again before Tack-21 has run out.
  basis: rule
  source: YD/T 2623-2013 6.4
  needs: [tack]
  steps:
    - do: prepare
    - do: leave_unanswered
    - {expect-nothing: resend, for: $(0.9 * tack), since: send}

- name: tack-spacing-and-retries
  purpose: An unanswered request is resent as often as configured, Tack-21 apart, and no more.
  basis: rule
  source: YD/T 2623-2013 6.4
  needs: [tack, retries]
  steps:
    - do: prepare
    - do: leave_unanswered
    - set: {resends: 0}
    - repeat: $retries
      steps:
        - set: {resends: $(resends + 1)}
        - {expect-nothing: resend, for: $(0.9 * resends * tack), since: send}
        - {expect: resend, within: $(1.2 * resends * tack + quiet / 2), since: send}
    - do: no_resend
    - acks: on
    - do: provoke
