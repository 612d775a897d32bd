- name: fallback-connected
  purpose: A connected UE's Extended Service Request gives the eNB the CS Fallback Indicator.
  basis: rule
  source: TS 36.413 8.3.4.2 and TS 23.272 B.2.3a.2
  steps:
    - do: register
    - do: fall_back
    - do: {use: go_idle, cause: redirection_towards_1xrtt}

- name: fallback-idle
  purpose: An idle UE's fallback puts the CS Fallback Indicator in the Initial Context Setup Request.
  basis: rule
  source: TS 36.413 8.3.1.2
  steps:
    - do: register
    - do: go_idle
    - send: {use: initial, cause: mo_data, nas: {use: fallback_nas}, s1ap.s_tmsi: {use: s_tmsi}}
    - {expect: context_setup, check: {use: context_setup, s1ap.csfb: cs_fallback_required}}

- name: fallback-terminating
  purpose: A page is tunnelled to a connected UE, whose request then starts the fallback.
  basis: rule
  source: TS 23.272 B.2.3 and TS 24.301 5.6.1.1
  steps:
    - do: register
    - do: {use: relay_down, message: page}
    - do: {use: fall_back, service: mt_fallback}

- name: fallback-return
  purpose: A UE that is back from 1x makes a Tracking Area Update, and can be reached again.
  basis: rule
  source: TS 24.301 5.5.3.2.2
  steps:
    - do: register
    - do: fall_back
    - do: {use: go_idle, cause: redirection_towards_1xrtt}
    - send:
        use: initial
        nas: {message_type: tau_request, ksi: $ksi, active: 1, update_type: normal, identity: {guti: $guti}}
        s1ap.s_tmsi: {use: s_tmsi}
    - any-order:
        - expect: context_setup
        - {expect: {use: nas_down, nas: {message_type: tau_accept}}, optional: true}
    - do: relay_down

- name: fallback-downlink-while-on-1x
  purpose: While the UE is on 1x, a downlink is refused with 'tunnelling unavailable'.
  basis: choice
  steps:
    - do: register
    - do: fall_back
    - do: {use: go_idle, cause: redirection_towards_1xrtt}
    - do: {use: request_with_cause, cause: tunnelling_unavailable}

- name: fallback-emergency
  purpose: An emergency fallback has high priority and no restriction, and sets the A21 flag.
  basis: choice
  source: TS 23.272 6.2 says so for GERAN and UTRAN
  needs: [ecsfb, emergency]
  steps:
    - do: register
    - do: {use: fall_back, service: emergency_fallback, indicator: cs_fallback_high_priority}
    - verify: {received: {use: context_modification, s1ap.additional_csfb: no_restriction}}
    - do:
        use: relay_up
        message: {use: handoff_request, pdu: {use: origination_pdu, digits: $emergency_number}}
        with: {gcsna_status: {gec: 1}}

- name: fallback-priority
  purpose: A UE with high-priority access gets a high-priority fallback.
  basis: rule
  source: TS 23.272 B.2.3a.2, which leaves room for the subscription; so only a note
  needs: [priority]
  steps:
    - do: register
    - do: go_idle
    - send: {use: initial, cause: high_priority_access, nas: {use: fallback_nas}, s1ap.s_tmsi: {use: s_tmsi}}
    - expect: context_setup
      check: {use: context_setup, s1ap.csfb: $any}
      prefer: {use: context_setup, s1ap.csfb: cs_fallback_high_priority}

- name: enhanced-fallback
  purpose: The Origination goes up, and the handoff direction comes down with 'success'.
  basis: rule
  source: TS 23.272 B.2.3a.2 and YD/T 2623-2013 6.3.11
  needs: [ecsfb]
  steps:
    - do: register
    - do: fall_back
    - do: {use: relay_up, message: handoff_request}
    - do: {use: relay_down, message: handoff_success, status: ho_success}
    - do: {use: go_idle, cause: redirection_towards_1xrtt}

- name: enhanced-fallback-fails
  purpose: A failed enhanced fallback comes down with 'failure', and the UE stays reachable on LTE.
  basis: rule
  source: YD/T 2623-2013 6.3.11 and TS 24.301 5.6.1.4
  needs: [ecsfb]
  steps:
    - do: register
    - do: fall_back
    - do: {use: relay_up, message: handoff_request}
    - do: {use: relay_down, message: handoff_failure, status: ho_failure}
    - do: relay_down

- name: enhanced-fallback-terminating
  purpose: A Page Response goes up, and the handoff direction comes down with 'success'.
  basis: rule
  source: TS 23.272 B.2.3a.4
  needs: [ecsfb]
  steps:
    - do: register
    - do: {use: relay_down, message: page}
    - do: {use: fall_back, service: mt_fallback}
    - do: {use: relay_up, message: {use: handoff_request, pdu: {use: page_response_pdu}}}
    - do: {use: relay_down, message: handoff_success, status: ho_success}

- name: crossing-downlink-and-handoff
  purpose: A downlink without a status does not end a handoff's preparation.
  basis: choice
  needs: [ecsfb]
  steps:
    - do: register
    - do: fall_back
    - do: {use: relay_up, message: handoff_request}
    - do: {use: relay_down, message: page}
    - do: {use: relay_down, message: handoff_success, status: ho_success}

- name: crossing-page-and-fallback
  purpose: A UE that starts a call while it is being paged gets its fallback.
  basis: choice
  steps:
    - do: register
    - do: go_idle
    - do: {use: request, message: page}
    - expect: paging
    - send: {use: initial, cause: mo_data, nas: {use: fallback_nas}, s1ap.s_tmsi: {use: s_tmsi}}
    - {expect: context_setup, check: {use: context_setup, s1ap.csfb: $any}}

- name: srvcc-possible
  purpose: The eNB is told that SRVCC is possible for a UE that supports it.
  basis: rule
  source: TS 23.216 6.1.1
  needs: [srvcc]
  steps:
    - do: attach
    - verify: {accepted: {use: attach_accept, s1ap.srvcc_possible: $any}}

- name: srvcc-not-possible
  purpose: The eNB is not told that SRVCC is possible for a UE that does not support it.
  basis: rule
  source: TS 23.216 6.1.1
  steps:
    - do: {use: attach, capability: a020000000}
    - verify: {accepted: {use: attach_accept, s1ap.srvcc_possible: $absent}}

- name: srvcc
  purpose: A handover is prepared with no registration before it, and its success comes down.
  basis: rule
  source: TS 23.216 6.1.3
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - do: {use: relay_down, message: handoff_success, status: ho_success}
    - do: {use: go_idle, cause: redirection_towards_1xrtt}

- name: srvcc-fails
  purpose: The failure of a handover's preparation comes down with 'failure'.
  basis: rule
  source: TS 23.216 6.1.3
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - do: {use: relay_down, message: handoff_failure, status: ho_failure}

- name: srvcc-pilots
  purpose: The eNB's pilots go to the IWS unchanged.
  basis: rule
  source: TS 36.413 8.8.2.2 and 9.2.1.35
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - verify: {received: {a21.pilot_list: $sent.s1ap.srvcc_info.pilots}}

- name: srvcc-bands
  purpose: The Mobile Subscription Information goes to the IWS unchanged.
  basis: rule
  source: TS 36.413 8.8.2.2 and 9.2.1.35
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - verify: {received: {a21.mobile_subscription: $sent.s1ap.srvcc_info.subscription}}

- name: srvcc-bare-elements
  purpose: Pilots and bands may come without the A21 element's identifier and length.
  basis: choice
  source: TS 36.413 9.2.1.35 can be read both ways
  needs: [srvcc]
  steps:
    - do: attach
    - do:
        use: relay_up
        message: {use: handoff_request, s1ap.srvcc_info: {pilots.bare: 1, subscription.bare: 1}}
        with: {pilot_list: {pilots: $sent.s1ap.srvcc_info.pilots.pilots}, mobile_subscription: $any}

- name: srvcc-ue-released
  purpose: When the UE is lost during a handover, the IWS is told, and a late result gets 'abort handoff'.
  basis: choice
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - do: {use: go_idle, cause: radio_connection_with_ue_lost}
    - expect: {use: event_from_mme, event: handoff_rejected}
    - do: {use: request_with_cause, message: handoff_success, cause: abort_handoff}

- name: srvcc-rejected-by-event
  purpose: The IWS's event 'handoff rejected' is acknowledged.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - do: {use: request_with_cause, message: {use: event, event: handoff_rejected}}

- name: srvcc-undefined-status
  purpose: An undefined handoff status is not passed on as a success.
  basis: choice
  needs: [srvcc]
  steps:
    - do: start_srvcc
    - send: {use: handoff_success, a21.gcsna_status.status: 0x7f}
    - expect-nothing: {use: tunnelled, s1ap.ho_status: ho_success}
