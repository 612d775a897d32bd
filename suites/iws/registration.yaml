- name: registration-power-up
  purpose: A Registration at power-up gets an Ack, and then an L2 Ack with its sequence number.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - do: register

- name: registration-timer
  purpose: A Registration by timer gets an Ack, and then an L2 Ack with its sequence number.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - do: register
    - do: {use: register, message: {use: registration, reg_type: timer}}

- name: registration-zone
  purpose: A Registration for a new zone gets an Ack, and then an L2 Ack with its sequence number.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - do: register
    - do: {use: register, message: {use: registration, reg_type: zone}}

- name: registration-ordered
  purpose: A Registration that was ordered gets an Ack, and then an L2 Ack with its sequence number.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - do: register
    - do: {use: register, message: {use: registration, reg_type: ordered}}

- name: registration-power-down
  purpose: A Registration at power-down gets an Ack, and then an L2 Ack with its sequence number.
  basis: field
  source: logs of three handsets in a commercial network
  steps:
    - do: register
    - do: {use: register, message: {use: registration, reg_type: power_down}}

- name: registration-other-types
  purpose: A Registration for changed parameters, or by distance, gets its L2 Ack.
  basis: choice
  steps:
    - do: {use: register, message: {use: registration, reg_type: parameter_change}}
    - do: {use: register, message: {use: registration, reg_type: distance}}

- name: registration-not-rejected
  purpose: A test mobile's registration is not rejected. An order that accepts it is optional.
  basis: choice
  source: a commercial network sends no order
  steps:
    - do: register
    - expect: {use: downlink_1x, pdu: {msg_type: order, l3: {order: registration}}}
      optional: true
      within: $quiet
      check:
        $not: {use: downlink_1x, pdu: {msg_type: order, l3: {order: registration, ordq: rejected}}}

- name: registration-wrong-randc
  purpose: A Registration whose RANDC is not the top octet of the RAND is rejected.
  basis: choice
  steps:
    - do: {use: request, message: {use: registration, a21.gcsna.0.pdus.0.authentication.randc: 1}}
    - expect: {use: downlink_1x, pdu: {msg_type: order, l3: {order: registration, ordq: rejected}}}

- name: registration-without-authentication
  purpose: A Registration with no RAND and no authentication record is acknowledged.
  basis: rule
  source: YD/T 2623-2013 6.1.3; accepting it is a choice
  steps:
    - do:
        use: request_with_cause
        message: {use: registration, a21.rand: $absent, a21.gcsna.0.pdus.0.authentication: $absent}

- name: downlink-elements
  purpose: A downlink names the mobile by its IMSI, and has no element that only an MME sends.
  basis: rule
  source: YD/T 2623-2013 6.2.1
  steps:
    - do: request
    - expect: any_signaling
      check: {a21: {mobile_identity: {imsi: $imsi}, reference_cell: $absent}}
      prefer: {a21: {rand: $absent, pilot_list: $absent, gcsna_status: $absent}}

- name: identity-meid
  purpose: A mobile without an IMSI can be named by its MEID, and is answered under it.
  basis: rule
  source: YD/T 2623-2013 6.2.1; serving such a mobile is a choice
  steps:
    - set: {identity: {meid: $meid}}
    - do: {use: request_with_cause, message: {use: registration, a21.mobile_identity: $identity}}
    - {expect: l2_ack, check: {a21.mobile_identity: $identity}, otherwise: note}
    - do: {use: request_with_cause, message: {use: event, a21.mobile_identity: $identity}}

- name: identity-esn
  purpose: A mobile without an IMSI can be named by its ESN, and is answered under it.
  basis: rule
  source: YD/T 2623-2013 6.2.1; serving such a mobile is a choice
  steps:
    - set: {identity: {esn: $esn}}
    - do: {use: request_with_cause, message: {use: registration, a21.mobile_identity: $identity}}
    - {expect: l2_ack, check: {a21.mobile_identity: $identity}, otherwise: note}
    - do: {use: request_with_cause, message: {use: event, a21.mobile_identity: $identity}}

- name: identity-even-imsi
  purpose: An IMSI with an even count of digits, which ends in a filler, is read correctly.
  basis: rule
  source: YD/T 2623-2013 clause 6.3
  steps:
    - set: {identity: {imsi: 0010$min}}
    - send: {use: event, a21.mobile_identity: $identity}
    - expect: ack
      check: {a21.mobile_identity: {$one-of: [$identity, $absent]}}

- name: identity-imsi-and-meid
  purpose: A second Mobile Identity, with the MEID, is tolerated.
  basis: choice
  source: TS 23.216 has the MME pass the MEID on, and YD/T 2623-2013 lists one identity
  steps:
    - do: {use: register, message: {use: registration, a21.equipment_identity.meid: $meid}}

- name: cell-unknown
  purpose: A cell that is not served is refused with the cause 'unknown cell'.
  basis: choice
  steps:
    - do:
        use: request_with_cause
        message: {use: registration, a21.reference_cell: $unknown_cell}
        cause: unknown_cell

- name: cell-missing
  purpose: The Reference Cell ID is conditional, so a request without it is acknowledged.
  basis: rule
  source: YD/T 2623-2013 6.2.1
  steps:
    - do: register
    - send: {use: registration, a21.reference_cell: $absent}
    - expect: ack

- name: malformed-cell
  purpose: A Reference Cell ID of three octets is refused with a cause.
  basis: choice
  steps:
    - do: {use: refused, message: {use: registration, a21.reference_cell: $absent}, append: 0d 03 000101}

- name: malformed-rand
  purpose: A RAND of two octets is refused with a cause.
  basis: choice
  steps:
    - do: {use: refused, message: {use: registration, a21.rand: $absent}, append: 06 02 0112}

- name: malformed-pilot-list
  purpose: A Pilot List that announces two pilots and holds one is refused with a cause.
  basis: choice
  steps:
    - do: {use: refused, append: 03 09 02 030109a9 00 80a8 0c}
