- name: uplink-pdu
  purpose: An uplink cdma2000 PDU reaches the IWS unchanged, under the UE's IMSI.
  basis: rule
  source: TS 36.413 8.8.2.2 and YD/T 2623-2013 6.2.1
  steps:
    - do: register

- name: uplink-rand
  purpose: The eNB's RAND goes to the IWS with the PDU.
  basis: rule
  source: TS 36.413 8.8.2.2 and YD/T 2623-2013 6.2.1
  steps:
    - do: attach
    - do: {use: relay_up, with: {rand: $rand}}

- name: uplink-without-rand
  purpose: No RAND is made up, or kept from an earlier message.
  basis: choice
  steps:
    - do: register
    - do:
        use: relay_up
        message: {use: uplink, pdu: {message_id: l2_ack, ack_sequence: 5}, s1ap.rand: $absent}
        with: {rand: $absent}

- name: uplink-cell
  purpose: The Sector ID becomes the Reference Cell ID.
  basis: rule
  source: TS 36.413 9.2.1.25 and YD/T 2623-2013 6.2.1
  steps:
    - do: attach
    - do: {use: relay_up, with: {reference_cell: $cell}}

- name: uplink-bare-cell
  purpose: A Sector ID of five octets, without the A21 element's identifier and length, is understood.
  basis: choice
  source: TS 36.413 9.2.1.25 can be read both ways
  steps:
    - do: attach
    - do:
        use: relay_up
        message:
          use: uplink
          s1ap.sector_id: {bare: 1, market_id: $cell.market_id, switch_number: $cell.switch_number,
                           cell: $cell.cell, sector: $cell.sector}
        with: {reference_cell: $cell}

- name: uplink-nothing-added
  purpose: A plain uplink has no status, pilots or bands, and no element of HRPD.
  basis: choice
  steps:
    - do: attach
    - do:
        use: relay_up
        with: {gcsna_status: $absent, pilot_list: $absent, mobile_subscription: $absent,
               transmission_control: $absent, lac_pdus: $absent}

- name: uplink-opaque
  purpose: A PDU that is no known GCSNA message is passed on all the same.
  basis: rule
  source: TS 36.413 clause 8.8
  steps:
    - do: attach
    - do: {use: relay_up, message: {use: uplink, pdu: 7f0102030405}}

- name: uplink-order
  purpose: Uplinks reach the IWS in their order.
  basis: choice
  steps:
    - do: attach
    - send: uplink
    - set: {earlier: $sent.s1ap.pdu}
    - send: uplink
    - {expect: any_signaling, check: {a21.gcsna: [$earlier]}}
    - {expect: any_signaling, check: {a21.gcsna: [$sent.s1ap.pdu]}}

- name: uplink-hrpd
  purpose: A PDU for HRPD does not go to S102.
  basis: rule
  source: TS 36.413 clause 8.8
  steps:
    - do: attach
    - send: {use: uplink, pdu: "0102", s1ap: {rat_type: hrpd, rand: $absent}}
    - expect-nothing: any_signaling

- name: uplink-second-iws
  purpose: The cell decides which IWS is used.
  basis: rule
  source: TS 23.216 5.3.3.1.2
  steps:
    - do: attach
    - send: {use: uplink, s1ap.sector_id: $second_cell}
    - {expect: any_signaling, at: second, check: {a21.reference_cell: $second_cell}}

- name: uplink-short-sector-id
  purpose: An uplink whose Sector ID has the wrong length is not passed on.
  basis: choice
  steps:
    - do: attach
    - send: {use: uplink, s1ap.sector_id: "0001"}
    - expect-nothing: any_signaling

- name: downlink-pdu
  purpose: A downlink PDU reaches the eNB unchanged, for 1xRTT and without a handover status.
  basis: rule
  source: TS 36.413 clause 8.8
  steps:
    - do: register
    - do: relay_down

- name: downlink-opaque
  purpose: A downlink PDU that is no known GCSNA message is passed on all the same.
  basis: rule
  source: TS 36.413 clause 8.8
  steps:
    - do: register
    - do: {use: relay_down, message: {use: downlink, pdu: 7f0102030405}}

- name: downlink-two-pdus
  purpose: Both PDUs of one request are passed on, in their order.
  basis: choice
  source: YD/T 2623-2013 6.2.1 allows several; how they go on is not stated
  steps:
    - do: register
    - do: {use: relay_down, message: {use: downlink, a21.gcsna.1: {message_id: l2_ack, ack_sequence: 63}}}
    - {expect: tunnelled, check: {use: tunnelled, s1ap.pdu: $sent.a21.gcsna.1}}

- name: downlink-unknown-mobile
  purpose: A downlink for an IMSI that is not attached gets the cause 'unknown mobile'.
  basis: rule
  source: YD/T 2623-2013 6.1.3 for the Ack; the cause is a choice
  steps:
    - do: register
    - do:
        use: request_with_cause
        message: {use: downlink, a21.mobile_identity.imsi: 0010$min}
        cause: unknown_mobile

- name: downlink-unknown-equipment
  purpose: A downlink for a MEID or an ESN that the MME does not know gets the cause 'unknown mobile'.
  basis: rule
  source: YD/T 2623-2013 6.1.3 for the Ack; the cause is a choice
  steps:
    - do: register
    - do:
        use: request_with_cause
        message: {use: downlink, a21.mobile_identity: {imsi: $absent, meid: A0FFFFFFFFFFFF}}
        cause: unknown_mobile
    - do:
        use: request_with_cause
        message: {use: downlink, a21.mobile_identity: {imsi: $absent, esn: $esn}}
        cause: unknown_mobile

- name: downlink-from-a-stranger
  purpose: A downlink from another host than the mobile's IWS is not passed on.
  basis: choice
  steps:
    - do: register
    - {send: downlink, from: second}
    - expect-nothing: tunnelled

- name: text-originating-from-idle
  purpose: An idle UE makes a Service Request, and its text then goes up with no fallback.
  basis: rule
  source: TS 23.272 B.2.4.2
  needs: [sms]
  steps:
    - do: register
    - do: go_idle
    - do: {use: service_request, cause: mo_data}
    - do: {use: relay_up, message: {use: uplink, pdu: {use: text_pdu}}}
    - do: relay_down

- name: paging
  purpose: A downlink for an idle UE is acknowledged and held; the UE is paged in the PS domain.
  basis: rule
  source: TS 24.301 5.6.2.2.1.1 and TS 23.272 B.2.3
  steps:
    - do: register
    - do: go_idle
    - do: {use: request, message: page}
    - set: {held: $sent.a21.gcsna.0}
    - expect: paging
      check: {use: paging, s1ap: {cn_domain: ps, paging_id.s_tmsi: {use: s_tmsi}}}
      prefer: {use: paging, s1ap: {identity_index: $(imsi % 1024), paging_priority: $absent}}
    - do: service_request
    - {expect: tunnelled, check: {use: tunnelled, s1ap.pdu: $held}}

- name: paging-holds-several
  purpose: Downlinks that come while the UE is paged are all delivered, in their order.
  basis: choice
  steps:
    - do: register
    - do: go_idle
    - do: request
    - set: {first: $sent.a21.gcsna.0}
    - do: request
    - set: {second: $sent.a21.gcsna.0}
    - expect: paging
    - do: service_request
    - {expect: tunnelled, check: {use: tunnelled, s1ap.pdu: $first}}
    - {expect: tunnelled, check: {use: tunnelled, s1ap.pdu: $second}}

- name: paging-priority
  purpose: A page with a Call Priority gives a Paging Priority, and then a high-priority fallback.
  basis: choice
  needs: [priority]
  steps:
    - do: register
    - do: go_idle
    - do: {use: request, message: {use: page, a21.gcsna_status.call_priority: 0}}
    - {expect: paging, check: {use: paging, s1ap.paging_priority: $any}}
    - do: service_request
    - expect: tunnelled
    - do: {use: fall_back, service: mt_fallback, indicator: cs_fallback_high_priority}
