# ---- For an MME. `start` comes before every scenario, and `finish` after it.

start:
  is:
    - set: {rand: 0x5a17c0de, ksi: 7}
    - name: ids
      whenever:
        s1ap:
          message: {$one-of: [downlink_nas_transport, initial_context_setup_request]}
          mme_ue_id: {$capture: mme_ue_id}
    - name: guti
      whenever: {$one-of: [{use: attach_accept, guti: {guti: {$capture: guti}}},
                           {use: nas_down, nas: {message_type: tau_accept, guti: {guti: {$capture: guti}}}}]}
    - name: identity
      whenever: {use: nas_down, nas: {message_type: identity_request, identity_type: imsi}}
      answer: {use: nas_up, nas: {message_type: identity_response, identity: {imsi: $imsi}}}
    - name: identity
      whenever: {use: nas_down, nas: {message_type: identity_request, identity_type: {$not: imsi}}}
      answer: {use: nas_up, nas: {message_type: identity_response, identity: {imeisv: $imeisv}}}
    - name: authentication
      whenever: {use: nas_down, nas: {message_type: authentication_request}}
      if: {usim: accepted}
      answer: {use: nas_up, nas: {message_type: authentication_response, res: $res}}
    - name: authentication
      whenever: {use: nas_down, nas: {message_type: authentication_request}}
      if: {usim: synch_failure}
      answer:
        use: nas_up
        nas: {message_type: authentication_failure, cause: synch_failure, auts: $auts}
    - name: security_mode
      whenever: {use: nas_down, nas: {message_type: security_mode_command}}
      answer: {use: nas_up, nas: {message_type: security_mode_complete, identity: {imeisv: $imeisv}}}
    - name: network_detach
      whenever: {use: nas_down, nas: {message_type: detach_request}}
      answer: {use: nas_up, nas: {message_type: detach_accept}}
    - name: context_setup
      whenever: context_setup
      answer:
        use: for_ue
        message: initial_context_setup_response
        s1ap.e_rabs: [{id: 5, address: {ipv4: 127.0.0.1}, teid: $enb_ue_id}]
    - name: context_modification
      whenever: context_modification
      answer: {use: for_ue, message: ue_context_modification_response}
    - name: release
      whenever:
        use: release_command
        s1ap.ue_ids.pair: {mme_ue_id: {$capture: old_mme_ue_id}, enb_ue_id: {$capture: old_enb_ue_id}}
      answer:
        s1ap: {message: ue_context_release_complete, mme_ue_id: $old_mme_ue_id,
               enb_ue_id: $old_enb_ue_id}
    - name: release
      whenever: {use: release_command, s1ap.ue_ids: {mme_ue_id: $any}}
      answer: {use: for_ue, message: ue_context_release_complete}

finish:
  is:
    - send: {use: initial, nas: {use: detach_nas}, s1ap.s_tmsi: {use: s_tmsi}}
    - expect: {use: release_command, s1ap.ue_ids: {$one-of: [{pair: {enb_ue_id: $enb_ue_id}},
                                                               {mme_ue_id: $any}]}}
      optional: true
      within: $quiet

# ---- Messages to the MME, on S1. NAS messages are written plain, and protected when they are sent.

s1_setup_request:
  is:
    s1ap:
      message: s1_setup_request
      enb: {plmn: $plmn, enb_id: {macro: $enb_id}}
      name: s102 tester
      tas: [{tac: $tac, plmns: [$plmn]}]
      paging_drx: 2

for_ue:
  with: {message: ue_context_release_complete}
  is: {s1ap: {message: $message, mme_ue_id: $mme_ue_id, enb_ue_id: $enb_ue_id}}

tai: {is: {plmn: $plmn, tac: $tac}}
cgi: {is: {plmn: $plmn, cell_id: $(enb_id * 256 + 1)}}
s_tmsi: {is: {mme_code: $guti.mme_code, m_tmsi: $guti.m_tmsi}}

initial:
  with: {nas: {}, cause: mo_signalling}
  is:
    s1ap: {message: initial_ue_message, enb_ue_id: $new_enb_ue_id, nas: $nas, tai: {use: tai},
           cgi: {use: cgi}, rrc_cause: $cause}

nas_up:
  with: {nas: {}}
  is:
    use: for_ue
    message: uplink_nas_transport
    s1ap: {nas: $nas, cgi: {use: cgi}, tai: {use: tai}}

detach_nas:
  with: {switch_off: 1}
  is: {message_type: detach_request, ksi: $ksi, switch_off: $switch_off, detach_type: eps,
       identity: {guti: $guti}}

fallback_nas:
  with: {service: mo_fallback}
  is: {message_type: extended_service_request, ksi: $ksi, service_type: $service,
       identity: {tmsi: $guti.m_tmsi}}

release_request:
  with: {cause: user_inactivity}
  is: {use: for_ue, message: ue_context_release_request, s1ap.cause.radio_network: $cause}

uplink:
  with: {pdu: {use: registration_pdu}}
  is:
    use: for_ue
    message: uplink_s1_cdma2000_tunnelling
    s1ap: {rat_type: 1xrtt, sector_id: $cell, rand: $hex(rand), pdu: $pdu}

handoff_request:
  with: {pdu: {use: origination_pdu}, pilots: [{use: pilot}, {use: neighbour_pilot}]}
  is:
    use: uplink
    pdu: $pdu
    s1ap.ho_required: "true"
    s1ap.srvcc_info: {meid: $meid, subscription: {use: bands}, pilots: {pilots: $pilots}}

# ---- Messages to the MME, on S102

network_message:
  with: {channel: common, type: order, l3: {order: audit}}
  is:
    message_id: circuit_service
    option: ecsfb
    sequence: $new_sequence
    pdus: [{logical_channel: $channel, p_rev: 6, msg_type: $type, l3: $l3}]

downlink:
  with: {pdu: {use: network_message}}
  is:
    a21:
      message_type: air_interface_signaling
      correlation_id: $new_correlation
      mobile_identity: {imsi: $imsi}
      gcsna: [$pdu]

page:
  is: {use: downlink, pdu: {use: network_message, type: general_page, l3: {service_option: evrc}}}

handoff_success:
  is:
    use: downlink
    a21.gcsna_status.status: handoff_success
    pdu:
      use: network_message
      channel: dedicated
      type: universal_handoff_direction
      l3: {extra_parms: 1, band_class: $band_class, cdma_freq: $channel, ch_ind: 5,
           pilots: [{pilot_pn: $pilot, code_chan_fch: 10}]}

handoff_failure:
  is:
    use: downlink
    a21.gcsna_status.status: handoff_failure
    pdu: {use: network_message, l3: {order: release}}

# ---- Messages from the MME

nas_down:
  with: {nas: $any}
  is: {s1ap: {message: downlink_nas_transport, nas: $nas}}

attach_accept:
  with: {guti: $any}
  is:
    $one-of:
      - {use: context_setup, s1ap.e_rabs: {$contains: {nas: {message_type: attach_accept, guti: $guti}}}}
      - {use: nas_down, nas: {message_type: attach_accept, guti: $guti}}

context_setup: {is: {s1ap: {message: initial_context_setup_request}}}
context_modification: {is: {s1ap: {message: ue_context_modification_request}}}
release_command: {is: {s1ap: {message: ue_context_release_command}}}
error_indication: {is: {s1ap: {message: error_indication}}}
paging: {is: {s1ap: {message: paging}}}
tunnelled: {is: {s1ap: {message: downlink_s1_cdma2000_tunnelling}}}

event_from_mme:
  with: {event: $any}
  is: {a21: {message_type: event_notification, event: $event}}

# ---- Procedures

s1_setup:
  is:
    - send: s1_setup_request
    - expect: {s1ap: {message: {$one-of: [s1_setup_response, s1_setup_failure]}}}
      check: {s1ap: {message: s1_setup_response}}
      why: The MME must accept the tester as an eNB. See plmn, tac and enb-id in the profile.

# The capability says EEA0, EEA2, EIA2 and SRVCC to 1x.
attach:
  with: {capability: a020000002}
  is:
    - send:
        use: initial
        nas:
          message_type: attach_request
          ksi: 7
          attach_type: eps
          identity: {imsi: $imsi}
          ue_network_capability: $capability
          esm: {message_type: pdn_connectivity_request, pti: 1, pdn_type: 1, request_type: initial}
    - expect:
        $one-of:
          - {use: attach_accept}
          - {use: nas_down, nas: {message_type: {$one-of: [attach_reject, authentication_reject]}}}
      check: attach_accept
      otherwise: fail
      why: The test mobile must be able to attach. See first-imsi, k and opc in the profile.
    - set: {accepted: $received}
    - send:
        use: nas_up
        nas:
          message_type: attach_complete
          esm: {message_type: activate_default_bearer_accept, bearer_id: 5}

# An uplink goes to the IWS with its PDU unchanged; `with` is what else must be in it.
relay_up:
  with: {message: uplink, with: {}}
  is:
    - send: $message
    - expect: any_signaling
      check: {a21: {mobile_identity: {imsi: $imsi}, gcsna: [$sent.s1ap.pdu], $one-of: [$with]}}

relay_down:
  with: {message: downlink, status: $absent}
  is:
    - do: {use: request, message: $message}
    - expect: tunnelled
      check: {use: tunnelled, s1ap: {ho_status: $status, rat_type: 1xrtt, pdu: $sent.a21.gcsna.0}}

register:
  is:
    - do: attach
    - do: relay_up

go_idle:
  with: {cause: user_inactivity}
  is:
    - send: {use: release_request, cause: $cause}
    - expect: release_command
    # The Release Complete must not be overtaken by the next message on S102.
    - wait: $(quiet / 5)

service_request:
  with: {cause: mt_access}
  is:
    - send: {use: initial, cause: $cause, nas: {security_header_type: service_request},
             s1ap.s_tmsi: {use: s_tmsi}}
    - {expect: context_setup, check: {use: context_setup, s1ap.csfb: $absent}}

fall_back:
  with: {service: mo_fallback, indicator: cs_fallback_required}
  is:
    - send: {use: nas_up, nas: {use: fallback_nas, service: $service}}
    - {expect: context_modification, check: {use: context_modification, s1ap.csfb: $indicator}}

start_srvcc:
  is:
    - do: attach
    - do: {use: relay_up, message: {use: handoff_request, pdu: {use: origination_pdu, option: srvcc}}}

# ---- What the cases for both devices are made of

prepare: {is: [{do: register}]}
signaling: {is: {use: downlink}}
effect: {is: {use: tunnelled}}

provoke:
  is:
    - send: uplink
    - expect: {use: any_signaling, a21.gcsna: [$sent.s1ap.pdu]}
