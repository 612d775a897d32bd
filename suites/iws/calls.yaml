- name: call-originating
  purpose: An Origination gets a channel, with a handoff status that agrees with it.
  basis: field
  source: logs of a commercial network, and YD/T 2623-2013 6.3.11 for the status
  needs: [ecsfb]
  steps:
    - do: register
    - do: call

- name: call-without-pilots
  purpose: The Pilot List is conditional, so an Origination without it gets a result too.
  basis: rule
  source: YD/T 2623-2013 6.2.1
  needs: [ecsfb]
  steps:
    - do: register
    - do: {use: call, message: {use: origination, a21.pilot_list: $absent}}

- name: call-strongest-pilot
  purpose: A handoff direction names the strongest pilot that was reported.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - do:
        use: call
        message: {use: origination, pilots: [{use: pilot, pilot_strength: 36}, {use: neighbour_pilot, pilot_strength: 8}]}
    - verify: {received: {use: assignment, l3: {ch_ind: 5, pilots: {$contains: {pilot_pn: $second_pilot}}}}}

- name: call-pilot-forms
  purpose: Pilots may come with a cell, as an estimate, and with a one-way delay.
  basis: rule
  source: YD/T 2623-2013 clause 6.3
  needs: [ecsfb]
  define:
    in_cell: {is: {market_id: $cell.market_id, switch_number: $cell.switch_number, cell: $cell.cell, sector: $cell.sector}}
  steps:
    - do: register
    - do:
        use: call
        message:
          use: origination
          pilots:
            - {use: in_cell, system_type: 1x, band_class: $band_class, channel_number: $channel,
               cell_id_info: 1, reference_pilot: 1, pilot_pn: $pilot, pilot_strength: 12, one_way_delay: 40}
            - {use: in_cell, system_type: 1x, band_class: $band_class, channel_number: $channel,
               cell_id_info: 2, pilot_pn_phase: $(second_pilot * 64), pilot_strength: 24}

- name: call-with-bands
  purpose: Mobile Subscription Information is accepted.
  basis: rule
  source: YD/T 2623-2013 6.2.1
  needs: [ecsfb]
  steps:
    - do: register
    - do: {use: call, message: {use: origination, a21.mobile_subscription: {use: bands}}}

- name: call-evrc-b
  purpose: A handset that asks for service option 68 gets a channel.
  basis: field
  source: logs of three handsets in a commercial network
  needs: [ecsfb]
  steps:
    - do: register
    - do: {use: call, message: {use: origination, a21.gcsna.0.pdus.0.l3: {service_option: evrc_b, alt_so: [evrc, evrc_nw]}}}

- name: call-no-common-service
  purpose: An Origination for a service option that does not exist ends in a handoff failure.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - do: {use: request, message: {use: origination, a21.gcsna.0.pdus.0.l3: {service_option: 0x7ffe, alt_so: []}}}
    - {expect: handoff_result, check: {a21.gcsna_status.status: handoff_failure}}

- name: call-emergency
  purpose: An Origination with the global emergency flag gets a channel.
  basis: rule
  source: YD/T 2623-2013 6.3.11
  needs: [ecsfb, emergency]
  steps:
    - do: register
    - do: {use: call, message: {use: origination, digits: $emergency_number, a21.gcsna_status.gec: 1}}

- name: call-priority
  purpose: An Origination with a Call Priority gets a channel.
  basis: rule
  source: YD/T 2623-2013 6.3.11
  needs: [ecsfb, priority]
  steps:
    - do: register
    - do: {use: call, message: {use: origination, a21.gcsna_status.call_priority: 1}}

- name: call-twice
  purpose: A mobile that is back on LTE and has registered again can make another call.
  basis: field
  source: logs of three handsets in a commercial network
  needs: [ecsfb]
  steps:
    - repeat: 2
      steps:
        - do: register
        - do: call

- name: call-terminating
  purpose: A call pages the mobile, and its Page Response gets a channel.
  basis: rule
  source: TS 23.272 B.2.3 and B.2.3a.4
  needs: [ecsfb]
  steps:
    - do: register
    - stimulus: call
    - {expect: page, prefer: {a21.gcsna_status: $absent}}
    - do: {use: call, message: page_response}

- name: call-declined
  purpose: A mobile that declines a page with a Release Order gets no channel.
  basis: choice
  steps:
    - do: register
    - stimulus: call
    - expect: page
    - do: {use: request, message: release_order}
    - expect-nothing: assignment

- name: call-emergency-callback
  purpose: The page of an emergency call-back has the global emergency flag.
  basis: choice
  steps:
    - do: register
    - stimulus: emergency_callback
    - {expect: page, check: {a21.gcsna_status.gec: 1}}

- name: call-priority-page
  purpose: The page of a priority call has a Call Priority.
  basis: choice
  needs: [priority]
  steps:
    - do: register
    - stimulus: priority_call
    - {expect: page, check: {a21.gcsna_status.call_priority: $any}}

- name: call-between-mobiles
  purpose: A call to another test mobile pages that one, and both get a channel.
  basis: rule
  source: TS 23.272 B.2.3 and B.2.3a.4
  needs: [ecsfb, routing]
  mobiles: 2
  steps:
    - do: ring_second_mobile
    - do: {use: call, message: page_response}

- name: crossing-origination-and-page
  purpose: An Origination that crosses a page gets a result.
  basis: choice
  needs: [ecsfb, routing]
  mobiles: 2
  steps:
    - do: ring_second_mobile
    - do: call

- name: crossing-text-and-call
  purpose: A call that starts while a text is on its way gets a channel, and the text its answer.
  basis: choice
  needs: [ecsfb, sms]
  steps:
    - do: register
    - send: {use: uplink, pdu: {use: text_pdu}}
    - send: origination
    - any-order:
        - expect: text_acknowledgement
        - expect: assignment
        - expect: text_delivery
          optional: true

- name: srvcc
  purpose: An SRVCC Origination, with no registration before it, gets a result with a status.
  basis: rule
  source: TS 23.216 6.1.3
  needs: [srvcc]
  steps:
    - do: {use: call, message: srvcc_origination}
    - verify: {received: {a21.gcsna_status.status: $any}}

- name: srvcc-emergency-without-imsi
  purpose: An emergency handover of a mobile that has only its MEID gets a result.
  basis: rule
  source: TS 23.216 4.2.4.3.2 and 5.3.3.1.1
  needs: [srvcc, emergency]
  steps:
    - set: {identity: {meid: $meid}}
    - do:
        use: call
        message:
          use: srvcc_origination
          a21: {mobile_identity: $identity, gcsna_status.gec: 1}
          a21.gcsna.0.pdus.0.l3.digits: $emergency_number
    - do: {use: request_with_cause, message: {use: event, a21.mobile_identity: $identity}}

- name: srvcc-aborted
  purpose: After the event 'handoff rejected', a new handover can be prepared.
  basis: rule
  source: YD/T 2623-2013 6.1.3 for the Ack; what the event ends is a choice
  needs: [srvcc]
  steps:
    - do: {use: call, message: srvcc_origination}
    - do: {use: request_with_cause, message: {use: event, event: handoff_rejected}}
    - do: {use: request_with_cause, message: srvcc_origination}
    - {expect: handoff_result, otherwise: note}

- name: srvcc-result-refused
  purpose: A result that the MME answers with 'abort handoff' is not sent again.
  basis: choice
  needs: [srvcc]
  steps:
    - acks: abort_handoff
    - do: {use: call, message: srvcc_origination}
    - {expect-nothing: assignment, for: $(1.5 * tack)}
    - acks: on
    - do: {use: call, message: srvcc_origination}
