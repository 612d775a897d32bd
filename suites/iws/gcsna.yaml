- name: gcsna-sequence-wrap
  purpose: Sequence numbers go on from 63 to 0.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - set: {next_sequence: 62}
    - do: register
    - repeat: 3
      steps:
        - do: {use: register, message: {use: registration, reg_type: timer, a21.gcsna.0.stop_dup_detect: 0}}

- name: gcsna-sequence-full-turn
  purpose: A sequence number that comes round again after 64 messages is not taken for a duplicate.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - do: call
    - repeat: 63
      steps:
        - do: {use: register, message: {use: registration, reg_type: timer, a21.gcsna.0.stop_dup_detect: 0}}
    - do: call

- name: gcsna-duplicate-acknowledged
  purpose: A GCSNA message that the handset sends again gets its L2 Ack again.
  basis: choice
  steps:
    - do: register
    - do: {use: register, message: {use: uplink, pdu: $sent.a21.gcsna.0}}

- name: gcsna-duplicate-acted-on-once
  purpose: An Origination that comes again under its old sequence number gets no second channel.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - do: call
    - do: {use: request, message: {use: origination, a21.gcsna.0.sequence: $sent.a21.gcsna.0.sequence}}
    - expect-nothing: handoff_result

- name: gcsna-handset-restart
  purpose: With StopDupDetect, a sequence number that was just used starts afresh.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - set: {next_sequence: $sent.a21.gcsna.0.sequence}
    - do: {use: call, message: {use: origination, a21.gcsna.0.stop_dup_detect: 1}}

- name: gcsna-no-ack-asked
  purpose: A message that does not ask for an L2 Ack gets none.
  basis: choice
  steps:
    - do: {use: request, message: {use: registration, a21.gcsna.0.ack_required: 0}}
    - expect-nothing: any_l2_ack

- name: gcsna-reserved-bits
  purpose: Reserved bits are ignored.
  basis: choice
  source: a commercial IWS sets these itself
  steps:
    - do: {use: register, message: {use: registration, a21.gcsna.0.reserved: 15, a21.rand_reserved: 15}}

- name: gcsna-two-messages
  purpose: One request may carry several GCSNA messages, and each is acted on.
  basis: rule
  source: YD/T 2623-2013 6.2.1
  steps:
    - do:
        use: request
        message: {use: registration, a21.gcsna.1: {use: registration_pdu, reg_type: timer, stop_dup_detect: 0}}
    - expect: {use: l2_ack, of: $sent.a21.gcsna.1.sequence}

- name: gcsna-option-alternatives
  purpose: An unknown option is served under one of its listed alternatives.
  basis: choice
  steps:
    - do: {use: register, message: {use: registration, a21.gcsna.0: {option: 7, alt_options: [ecsfb]}}}

- name: gcsna-option-unknown
  purpose: An option that is not served gets a Service Reject that lists those that are.
  basis: choice
  steps:
    - do: {use: request, message: {use: registration, a21.gcsna.0.option: 0xf8}}
    - expect: {use: downlink, gcsna: {message_id: service_reject}}
      check:
        use: downlink
        gcsna: {message_id: service_reject, reject_sequence: $sent.a21.gcsna.0.sequence, cause: option}

- name: gcsna-revision-unknown
  purpose: A 1x protocol revision that is not served gets a Service Reject.
  basis: choice
  steps:
    - do: {use: request, message: {use: registration, a21.gcsna.0.pdus.0.p_rev: 200}}
    - expect: {use: downlink, gcsna: {message_id: service_reject, cause: revision}}

- name: gcsna-message-unknown
  purpose: An undefined GCSNA message gets a Service Reject.
  basis: choice
  steps:
    - do: {use: request, message: {use: uplink, pdu: "7f00"}}
    - expect: {use: downlink, gcsna: {message_id: service_reject, cause: message_id, rejected_message_id: 0x7f}}

- name: gcsna-stray-answers
  purpose: An L2 Ack or Service Reject that answers nothing does no harm.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  steps:
    - do: register
    - do: {use: request_with_cause, message: {use: uplink, pdu: {message_id: l2_ack, ack_sequence: 9}}}
    - do:
        use: request_with_cause
        message: {use: uplink, pdu: {message_id: service_reject, reject_sequence: 9, cause: revision, p_rev: 6}}
    - do: still_serves

- name: gcsna-cut-short
  purpose: A GCSNA message that ends inside its 1x message is refused with a cause.
  basis: choice
  steps:
    - do: {use: refused, message: {use: uplink, pdu: "01012000030080000414"}}

- name: tlac-address-types
  purpose: The handset may give its 1x address by IMSI, by ESN and IMSI, or by MEID and IMSI.
  basis: choice
  source: handsets in a commercial network give the MIN and a pseudo-ESN
  define:
    try:
      with: {address: {}}
      is:
        - do: {use: register, message: {use: registration, a21.gcsna.0.pdus.0.address: $address}}
  steps:
    - do: {use: try, address: {msid_type: 2, esn: $absent}}
    - do: {use: try, address: {msid_type: 3}}
    - do: {use: try, address: {msid_type: 4, ext_msid_type: 1, esn: $absent, meid: $meid}}
