- name: detach-switch-off
  purpose: When a registered UE is switched off, the IWS gets the event 'power down'.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - send: {use: nas_up, nas: {use: detach_nas}}
    - {expect: event_from_mme, check: {use: event_from_mme, event: power_down, a21.mobile_identity.imsi: $imsi}}

- name: detach-from-idle
  purpose: When an idle UE detaches, the IWS gets the event 'power down'.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - do: go_idle
    - send: {use: initial, nas: {use: detach_nas, switch_off: 0}, s1ap.s_tmsi: {use: s_tmsi}}
    - {expect: event_from_mme, check: {use: event_from_mme, event: power_down}}

- name: detach-by-the-network
  purpose: When the network detaches a UE, the IWS gets the event 'power down'.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - stimulus: detach
    - {expect: event_from_mme, check: {use: event_from_mme, event: power_down}}

- name: detach-ends-tunnel
  purpose: A downlink after the detach gets the cause 'unknown mobile'.
  basis: choice
  steps:
    - do: register
    - send: {use: nas_up, nas: {use: detach_nas}}
    - expect: release_command
    - do: {use: request_with_cause, cause: unknown_mobile}

- name: detach-without-tunnel
  purpose: The IWS hears nothing of a UE that has never used it.
  basis: choice
  steps:
    - do: attach
    - send: {use: nas_up, nas: {use: detach_nas}}
    - expect-nothing: event_from_mme

- name: event-resent
  purpose: An unanswered event is sent again, although the UE is gone.
  basis: choice
  steps:
    - do: register
    - acks: off
    - send: {use: nas_up, nas: {use: detach_nas}}
    - expect: event_from_mme
    - {expect: {a21: $received.a21}, within: $(1.25 * tack + quiet)}

- name: idle-keeps-tunnel
  purpose: A UE that merely goes idle causes no event.
  basis: choice
  steps:
    - do: register
    - do: go_idle
    - expect-nothing: event_from_mme

- name: redirection
  purpose: An MME that takes over a registered UE sends the event 'redirection'.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - stimulus: redirect
    - {expect: event_from_mme, check: {use: event_from_mme, event: redirection}}

- name: events-for-an-iws
  purpose: The events 'power down' and 'redirection' are refused when they come from the IWS.
  basis: choice
  steps:
    - do: register
    - do: {use: refused, message: {use: event, event: redirection}}
    - do: {use: refused, message: event}

- name: restart-of-the-iws
  purpose: After an IWS has forgotten the mobile, a new registration opens the tunnel again.
  basis: choice
  steps:
    - do: register
    - acks: unknown_mobile
    - do: relay_up
    - acks: on
    - do: relay_up
    - do: relay_down

- name: restart-of-the-enb
  purpose: After the SCTP association is made anew, the UE is paged and its tunnel still stands.
  basis: choice
  alone: true
  steps:
    - do: register
    - restart: s1
    - do: s1_setup
    - do: {use: request, message: page}
    - expect: paging
    - do: service_request
    - expect: tunnelled

- name: s1-reset
  purpose: A Reset is acknowledged, and a registered UE can then be paged.
  basis: rule
  source: TS 36.413, the Reset procedure
  alone: true
  steps:
    - do: register
    - send: {s1ap: {message: reset, cause: {misc: om_intervention}, reset_type: {s1_interface: reset_all}}}
    - expect: {s1ap: {message: reset_acknowledge}}
    - send: page
    - {expect: paging, otherwise: note}

- name: s1-unknown-ue
  purpose: An uplink with UE IDs that name no connection gets an Error Indication.
  basis: rule
  source: TS 36.413 clause 10
  steps:
    - send: {use: uplink, s1ap: {mme_ue_id: 0xfffffff0, enb_ue_id: $new_enb_ue_id}}
    - expect: error_indication

- name: s1-missing-element
  purpose: An uplink without its mandatory Sector ID gets an Error Indication, and goes no further.
  basis: rule
  source: TS 36.413 clause 10
  alone: true
  steps:
    - do: attach
    - send: {use: uplink, s1ap.sector_id: $absent}
    - expect: error_indication
    - expect-nothing: any_signaling

- name: s1-unknown-element-ignore
  purpose: An unknown element with the criticality 'ignore' is ignored.
  basis: rule
  source: TS 36.413 clause 10
  steps:
    - do: attach
    - do: {use: relay_up, message: {use: uplink, s1ap.other: [{id: 60000, criticality: ignore, octets: "00"}]}}

- name: s1-unknown-element-reject
  purpose: An uplink with an unknown element of criticality 'reject' gets an Error Indication, and goes no further.
  basis: rule
  source: TS 36.413 clause 10
  alone: true
  steps:
    - do: attach
    - send: {use: uplink, s1ap.other: [{id: 60000, criticality: reject, octets: "00"}]}
    - expect: error_indication
    - expect-nothing: any_signaling

- name: s1-undecodable
  purpose: An uplink that is cut short gets an Error Indication, and the UE is still served.
  basis: rule
  source: TS 36.413 clause 10
  alone: true
  steps:
    - do: attach
    - {send: uplink, cut: 9}
    - {expect: error_indication, otherwise: note}
    - do: relay_up
