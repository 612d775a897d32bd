- name: element-unknown
  purpose: An unknown element is skipped by its length.
  basis: choice
  steps:
    - do: prepare
    - do:
        use: request
        message:
          use: signaling
          a21: {other: [{iei: 0x7e, octets: c00001}], order: [mobile_identity, other]}
    - expect: effect

- name: element-reserved-for-s102
  purpose: An element from the range 30 to 3F, which is set aside for S102, is skipped, even an empty one.
  basis: choice
  steps:
    - do: prepare
    - {send: signaling, append: 30 02 0000  3f 00}
    - {expect: ack, check: no_cause}
    - expect: effect

- name: element-order
  purpose: Elements are understood in another order than the standard's.
  basis: choice
  steps:
    - do: prepare
    - do: {use: request, message: {use: signaling, a21.order: [gcsna, mobile_identity]}}
    - expect: effect

- name: missing-identity
  purpose: A request without its Mobile Identity is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.mobile_identity: $absent}}

- name: missing-pdu
  purpose: Signalling that carries nothing is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.gcsna: $absent}}

- name: missing-event
  purpose: An Event Notification without its event is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: event, event: $absent}}

- name: identity-none
  purpose: A Mobile Identity of the type 'none' is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.mobile_identity: $absent}, append: 05 01 00}

- name: malformed-identity-type
  purpose: A Mobile Identity of an undefined type is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.mobile_identity: $absent}, append: 05 05 07 11223344}

- name: malformed-imsi
  purpose: An IMSI with digits that are not decimal is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do:
        use: refused
        message: {use: signaling, a21.mobile_identity: $absent}
        append: 05 08 0e 10 10 ab cd ef 10 32

- name: malformed-cut-short
  purpose: A request that ends inside an element is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, cut: 2}

- name: malformed-pdu-length
  purpose: A GCSNA PDU that declares 65535 octets and has two is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.gcsna: $absent}, append: c0 ffff 0200}

- name: malformed-empty-pdu
  purpose: A GCSNA PDU of no octets is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: signaling, a21.gcsna: $absent}, append: c0 0000}

- name: malformed-status
  purpose: A GCSNA Status whose flags announce more than it holds is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, append: 0c 01 05}

- name: malformed-header
  purpose: Datagrams without a readable header do no harm.
  basis: rule
  source: YD/T 2623-2013 6.1.3, for the valid request that follows
  steps:
    - do: prepare
    - send: {a21: ""}
    - send: {a21: "01"}
    - send: {a21: 01 04 04 00 00}
    - send: {a21: 01 04 02 00 01}
    - send: {a21: 01 09 01 03}
    - do: still_serves

- name: message-type-unknown
  purpose: A message of an undefined type is dropped without an answer.
  basis: choice
  steps:
    - do: prepare
    - set: {id: $new_correlation}
    - send: {a21: 7f 04 04 $hex(id)}
    - expect-nothing: {use: ack, of: $id}
    - do: still_serves

- name: message-type-of-hrpd
  purpose: A21 messages that S102 does not have are not accepted.
  basis: choice
  steps:
    - do: prepare
    - send: {use: event, event: $absent, a21: {message_type: service_request, service_option: 59}}
    - expect-nothing: {use: ack, a21.cause: $absent}
    - send: {use: event, event: $absent, a21.message_type: radio_update_request}
    - expect-nothing: {use: ack, a21.cause: $absent}
    - do: still_serves

- name: event-of-hrpd
  purpose: The events that only HRPD has are refused with a cause.
  basis: choice
  define:
    try:
      with: {event: 0}
      is: [{do: {use: refused, message: {use: event, event: $event}}}]
  steps:
    - do: prepare
    - do: {use: try, event: present_in_1x}
    - do: {use: try, event: present_in_hrpd}
    - do: {use: try, event: power_down_on_1x}
    - do: {use: try, event: registered_on_1x}
    - do: {use: try, event: lac_forwarding_off}
    - do: {use: try, event: lac_forwarding_on}
    - do: {use: try, event: left_access_network}
    - do: {use: try, event: left_base_station}
    - do: {use: try, event: not_acquired}

- name: event-undefined
  purpose: An undefined event is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do: {use: refused, message: {use: event, event: 0xee}}

- name: lac-pdu
  purpose: Signalling with the LAC PDU and Transmission Control of HRPD is refused with a cause.
  basis: choice
  steps:
    - do: prepare
    - do:
        use: refused
        message:
          use: signaling
          a21: {gcsna: $absent, transmission_control: {protocol_revision: 6}, lac_pdus: ["010203"]}
