# ---- For both devices

event:
  with: {event: power_down}
  is:
    a21:
      message_type: event_notification
      correlation_id: $new_correlation
      mobile_identity: {imsi: $imsi}
      event: $event

# An Ack: by default, that of what was sent last.
ack:
  with: {of: $sent.a21.correlation_id}
  is: {a21: {message_type: ack, correlation_id: $of}}

no_cause: {is: {a21: {cause: $absent}}}

# Any 1x Air Interface Signaling for the mobile.
any_signaling:
  is: {a21: {message_type: air_interface_signaling}}

# Sends a valid request, which must be acknowledged and not refused.
request:
  with: {message: signaling, from: first}
  is:
    - {send: $message, from: $from}
    - {expect: ack, check: no_cause}

# The same, where only the Ack is a rule, and its cause is a choice.
request_with_cause:
  with: {message: signaling, cause: $absent}
  is:
    - send: $message
    - {expect: ack, prefer: {a21: {cause: $cause}}, otherwise: fail}

still_serves:
  is:
    - send: signaling
    - {expect: ack, otherwise: fail, why: A valid request must still be acknowledged.}

# Sends a faulty request, for which an Ack with a cause is our choice.
refused:
  with: {message: signaling, cut: 0, append: "", cause: $any}
  is:
    - {send: $message, cut: $cut, append: $append}
    - set: {faulty: $sent.a21.correlation_id}
    - send: signaling
    - any-order:
        - {expect: ack, otherwise: fail, why: A valid request must still be acknowledged.}
        - {expect: {use: ack, of: $faulty}, prefer: {a21: {cause: $cause}}, otherwise: note}

# Makes the device send a request, and leaves it unanswered as $unanswered.
leave_unanswered:
  is:
    - acks: off
    - do: provoke
    - set: {unanswered: $received}

# That request again, octet for octet.
resend: {is: {a21: $unanswered.a21}}

no_resend:
  is:
    - {expect-nothing: resend, for: $(1.5 * tack)}

# Answers the device's request with a cause.
answer_with_cause:
  with: {cause: unspecified}
  is:
    - do: prepare
    - do: leave_unanswered
    - send: {use: ack, of: $unanswered.a21.correlation_id, a21.cause: $cause}
    - do: no_resend
    - acks: on
    - do: provoke

# ---- What a handset sends: GCSNA messages with one 1x message each

handset_message:
  with: {type: registration, l3: {}, option: ecsfb, ack_required: 1}
  is:
    message_id: circuit_service
    option: $option
    ack_required: $ack_required
    sequence: $new_sequence
    pdus:
      - logical_channel: common
        p_rev: 6
        msg_type: $type
        address: {msid_type: 0, min: $min, esn: $esn}
        authentication: {authr: 0, randc: $(rand / 16777216 % 256), count: 0}
        l3: $l3

registration_pdu:
  with: {reg_type: power_up}
  is:
    use: handset_message
    stop_dup_detect: 1
    l3: {reg_type: $reg_type, slot_cycle_index: 2, mob_p_rev: 6, scm: 0x3a, mob_term: 1,
         qpch_supported: 1, enhanced_rc: 1}

call_fields:
  is: {mob_term: 1, slot_cycle_index: 2, mob_p_rev: 6, scm: 0x3a, request_mode: 1,
       service_option: evrc, alt_so: [evrc_b, evrc_nw], ch_ind: fch, qpch_supported: 1,
       enhanced_rc: 1, for_rc_pref: 3, rev_rc_pref: 3,
       fch: {for_len: 2, for_rc_map: 0x3e, rev_len: 2, rev_rc_map: 0x3c}}

origination_pdu:
  with: {digits: $dial, option: ecsfb}
  is:
    use: handset_message
    type: origination
    option: $option
    ack_required: 0
    l3: {use: call_fields, digits: $digits, drs: 1, sr_id: 1}

page_response_pdu:
  is: {use: handset_message, type: page_response, ack_required: 0, l3: {use: call_fields}}

burst:
  with: {sms: {}}
  is: {msg_number: 1, burst_type: sms, num_msgs: 1, sms: $sms}

text_pdu:
  with: {to: $number, user_data: {msg_encoding: 2, text: $text}, report: $absent}
  is:
    use: handset_message
    type: data_burst
    l3:
      use: burst
      sms:
        sms_msg_type: point_to_point
        teleservice: text
        destination_address: {digits: $to}
        bearer_reply_option: {reply_seq: 7}
        bearer_data:
          message_identifier: {message_type: submit, message_id: $(new_correlation % 65536)}
          user_data: $user_data
          reply_option: $report

# ---- What an eNB measures

pilot:
  is: {system_type: 1x, band_class: $band_class, channel_number: $channel, cell_id_info: 0,
       reference_pilot: 1, pilot_pn: $pilot, pilot_strength: 12}

neighbour_pilot:
  is: {use: pilot, reference_pilot: 0, pilot_pn: $absent, pilot_pn_phase: $(second_pilot * 64),
       pilot_strength: 24}

bands:
  is:
    records:
      - record_identifier: 0
        all_band_classes_incl: 1
        bands: [{band_class: $band_class, all_subclasses_incl: 1, subclass_bitmap: "01"}]
