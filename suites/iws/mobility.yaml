- name: event-power-down
  purpose: The event 'power down' is acknowledged, and the mobile can register again.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - do: {use: request, message: event}
    - do: register

- name: event-power-down-ends-tunnel
  purpose: After the event 'power down', a mobile is not paged when a call comes for it.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  needs: [ecsfb, routing]
  mobiles: 2
  steps:
    - do: register_both
    - do: {use: request, message: event}
    - mobile: 2
    - do: {use: request, message: {use: origination, digits: $other_number}}
    - expect-nothing: {use: page, a21.mobile_identity.imsi: $other_imsi}

- name: event-unknown-mobile
  purpose: An event for a mobile that has left is acknowledged, with the cause 'unknown mobile'.
  basis: rule
  source: YD/T 2623-2013 6.1.3 for the Ack; the cause is a choice
  steps:
    - do: register
    - do: {use: request, message: event}
    - do: {use: request_with_cause, message: event, cause: unknown_mobile}

- name: event-handoff-rejected
  purpose: The event 'handoff rejected' is acknowledged even when no handoff is under way.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  steps:
    - do: register
    - do: {use: request_with_cause, message: {use: event, event: handoff_rejected}}

- name: redirection
  purpose: A second MME's event 'redirection' is acknowledged there, and so is its signalling.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - {send: {use: event, event: redirection}, from: second}
    - {expect: ack, check: no_cause, at: second}
    - {send: {use: registration, reg_type: zone}, from: second}
    - {expect: l2_ack, at: second}
    - do: leave_second

- name: redirection-moves-pages
  purpose: After a redirection, another mobile's call is paged through the new MME, not the old one.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  needs: [ecsfb, routing]
  mobiles: 2
  steps:
    - do: register_both
    - do: redirect
    - mobile: 2
    - do: {use: request, message: {use: origination, digits: $other_number}}
    - {expect-nothing: page, at: first}
    - expect: page
      at: second
      otherwise: skip
      why: The network does not seem to route calls between the test mobiles.
    - mobile: 1
    - do: leave_second

- name: redirection-then-call
  purpose: After a redirection, a call from the network is paged through the new MME.
  basis: rule
  source: YD/T 2623-2013 6.1.3.4
  steps:
    - do: register
    - do: redirect
    - stimulus: call
    - {expect: page, at: second}
    - do: leave_second

- name: redirection-moves-resends
  purpose: A request that the old MME has left unanswered goes to the new one.
  basis: choice
  steps:
    - do: leave_unanswered
    - do: redirect
    - {expect: resend, at: second, within: $(tack + timeout)}
    - acks: on
    - send: {use: ack, of: $unanswered.a21.correlation_id}
      from: second
    - do: leave_second

- name: redirection-stale-power-down
  purpose: A 'power down' from the old MME does not end the tunnel to the new one.
  basis: choice
  steps:
    - do: register
    - do: redirect
    - do: {use: request_with_cause, message: event}
    - do: leave_second

- name: registration-through-new-mme
  purpose: A registration through another MME moves the tunnel without any event.
  basis: choice
  steps:
    - do: register
    - {send: registration, from: second}
    - {expect: l2_ack, at: second}
    - do: leave_second

- name: restart-of-the-iws
  purpose: After the IWS has restarted, a mobile can register again.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  alone: true
  steps:
    - do: register
    - stimulus: restart
    - {send: registration, retries: 5}
    - {expect: ack, check: no_cause, within: $(5 * tack + timeout)}
    - expect: l2_ack

- name: ordered-registration
  purpose: The network can order a registration, and acknowledges it.
  basis: field
  source: logs of a commercial network
  steps:
    - do: register
    - stimulus: order_registration
    - expect: {use: downlink_1x, pdu: {msg_type: order, l3: {order: registration, ordq: request}}}
    - do: {use: register, message: {use: registration, reg_type: ordered}}

- name: authentication-challenge
  purpose: The network can challenge the mobile, and takes its response.
  basis: choice
  steps:
    - do: register
    - stimulus: challenge
    - expect: {use: downlink_1x, pdu: {msg_type: authentication_challenge}}
    - do:
        use: register
        message: {use: uplink, pdu: {use: handset_message, type: authentication_challenge_response, l3: {authu: 1}}}

- name: status-request
  purpose: The network can ask for the mobile's status, and takes its response.
  basis: choice
  steps:
    - do: register
    - stimulus: status_request
    - expect: {use: downlink_1x, pdu: {msg_type: status_request}}
    - do:
        use: register
        message: {use: uplink, pdu: {use: handset_message, type: extended_status_response, l3: {records: []}}}
