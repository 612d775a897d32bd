# ---- For an IWS. `start` comes before every scenario, and `finish` after it for each mobile.

start:
  is:
    - set: {rand: 0x5a17c0de}
    - name: l2_ack
      whenever:
        a21:
          mobile_identity: {$capture: addressee}
          gcsna: {$contains: {message_id: circuit_service, ack_required: 1,
                              sequence: {$capture: downlink_sequence}}}
      answer:
        use: uplink
        pdu: {message_id: l2_ack, ack_sequence: $downlink_sequence}
        a21.mobile_identity: $addressee
        a21.rand: $absent
    - name: text_ack
      whenever:
        use: text_delivery
        sms: {sms_msg_type: point_to_point, bearer_reply_option: {reply_seq: {$capture: reply_seq}}}
        a21.mobile_identity: {imsi: {$capture: recipient}}
      answer:
        use: uplink
        a21.mobile_identity.imsi: $recipient
        pdu:
          use: handset_message
          type: data_burst
          pdus.0.address: $absent
          l3:
            use: burst
            sms: {sms_msg_type: acknowledge,
                  cause_codes: {reply_seq: $reply_seq, error_class: no_error}}

finish:
  is:
    - send: event
    - {expect: ack, optional: true, within: $quiet}

# ---- Messages to the IWS

uplink:
  with: {pdu: {use: registration_pdu}}
  is:
    a21:
      message_type: air_interface_signaling
      correlation_id: $new_correlation
      mobile_identity: {imsi: $imsi}
      rand: $rand
      gcsna: [$pdu]
      reference_cell: $cell

registration:
  with: {reg_type: power_up}
  is: {use: uplink, pdu: {use: registration_pdu, reg_type: $reg_type}}

origination:
  with: {digits: $dial, pilots: [{use: pilot}]}
  is:
    use: uplink
    pdu: {use: origination_pdu, digits: $digits}
    a21.pilot_list.pilots: $pilots

srvcc_origination:
  is:
    use: origination
    a21.gcsna.0.option: srvcc
    a21.gcsna.0.stop_dup_detect: 1
    a21.mobile_subscription: {use: bands}

page_response:
  is: {use: uplink, pdu: {use: page_response_pdu}, a21.pilot_list.pilots: [{use: pilot}]}

release_order:
  is: {use: uplink, pdu: {use: handset_message, type: order, l3: {order: release}}}

# ---- Messages from the IWS

downlink:
  with: {gcsna: $any}
  is: {a21: {message_type: air_interface_signaling, gcsna: {$contains: $gcsna}}}

downlink_1x:
  with: {pdu: $any}
  is: {use: downlink, gcsna: {message_id: circuit_service, pdus: {$contains: $pdu}}}

l2_ack:
  with: {of: $sent.a21.gcsna.0.sequence}
  is: {use: downlink, gcsna: {message_id: l2_ack, ack_sequence: $of}}

any_l2_ack: {is: {use: l2_ack, of: $any}}

page: {is: {use: downlink_1x, pdu: {msg_type: general_page}}}

text_delivery:
  with: {sms: {sms_msg_type: point_to_point}}
  is: {use: downlink_1x, pdu: {msg_type: data_burst, l3: {burst_type: sms, sms: $sms}}}

text_with:
  with: {bearer_data: $any}
  is: {use: text_delivery, sms: {sms_msg_type: point_to_point, bearer_data: $bearer_data}}

text_acknowledgement: {is: {use: text_delivery, sms: {sms_msg_type: acknowledge}}}

assignment:
  with: {l3: $any}
  is:
    use: downlink_1x
    pdu:
      $one-of:
        - {logical_channel: dedicated, msg_type: meid_universal_handoff_direction, l3: $l3}
        - {logical_channel: dedicated, msg_type: universal_handoff_direction, l3: $l3}
        - {logical_channel: common, msg_type: meid_extended_channel_assignment}
        - {logical_channel: common, msg_type: extended_channel_assignment}

handoff_result:
  is: {$one-of: [{use: any_signaling, a21.gcsna_status.status: $any}, {use: assignment}]}

# ---- Procedures

register:
  with: {message: registration}
  is:
    - do: {use: request, message: $message}
    - {expect: any_l2_ack, check: l2_ack}

# A channel, or a failure; the status must not contradict the 1x message.
await_channel:
  is:
    - expect: handoff_result
      check:
        $one-of:
          - {use: assignment, a21.gcsna_status: {$not: {status: handoff_failure}}}
          - {a21.gcsna_status.status: handoff_failure, $not: {use: assignment}}
      prefer: {a21.gcsna_status.status: handoff_success}

call:
  with: {message: origination}
  is:
    - do: {use: request, message: $message}
    - do: await_channel

register_both:
  is:
    - mobile: 2
    - do: register
    - mobile: 1
    - do: register

# The first mobile calls the second, which acts from then on.
ring_second_mobile:
  is:
    - do: register_both
    - do: {use: request, message: {use: origination, digits: $other_number}}
    - any-order:
        - expect: handoff_result
        - expect: {use: page, a21.mobile_identity.imsi: $other_imsi}
          otherwise: skip
          why: The network does not seem to route calls between the test mobiles.
    - mobile: 2

# Tells the IWS that the mobile has moved to the tester's second address, and that it has left there.
redirect: {is: [{do: {use: request, message: {use: event, event: redirection}, from: second}}]}
leave_second: {is: [{do: {use: request, message: event, from: second}}]}

# ---- What the cases for both devices are made of

prepare: {is: []}
signaling: {is: {use: registration}}
effect: {is: {use: any_l2_ack}}

provoke:
  is:
    - send: registration
    - expect: l2_ack
