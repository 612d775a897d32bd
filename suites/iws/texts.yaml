- name: text-originating
  purpose: A text that asks for an acknowledgement gets one, with its reply sequence number.
  basis: rule
  source: TS 23.272 B.2.4.2
  needs: [sms]
  steps:
    - do: register
    - do: {use: request, message: {use: uplink, pdu: {use: text_pdu}}}
    - any-order:
        - expect: text_acknowledgement
          check: {use: text_delivery, sms: {sms_msg_type: acknowledge, cause_codes: {reply_seq: 7}}}
          prefer: {use: text_delivery, sms: {sms_msg_type: acknowledge, cause_codes: {error_class: no_error}}}
        - {expect: text_delivery, optional: true}

- name: text-terminating
  purpose: A text from the network reaches the mobile with its content.
  basis: choice
  source: a vendor's manual; TS 23.272 B.2.4.3 was not available
  needs: [sms]
  steps:
    - do: register
    - stimulus: text
    - expect: {use: text_with, bearer_data: {user_data: {text: $text}}}

- name: text-between-mobiles
  purpose: A text reaches another test mobile unchanged, in Unicode too.
  basis: choice
  needs: [sms, routing]
  mobiles: 2
  steps:
    - do: register_both
    - set: {content: {msg_encoding: 4, text: Grüße <&> 你好}}
    - do: {use: request, message: {use: uplink, pdu: {use: text_pdu, to: $other_number, user_data: $content}}}
    - expect: {use: text_with, bearer_data: {user_data: $content}, a21.mobile_identity.imsi: $other_imsi}

- name: text-delivery-report
  purpose: A sender that asks for it is told when the text has been delivered.
  basis: choice
  needs: [sms, routing]
  mobiles: 2
  steps:
    - do: register_both
    - do: {use: request, message: {use: uplink, pdu: {use: text_pdu, to: $other_number, report: {dak_req: 1}}}}
    - expect:
        use: text_with
        bearer_data: {message_identifier: {message_type: delivery_ack}}
        a21.mobile_identity.imsi: $imsi

- name: text-voice-mail
  purpose: A voice mail notification reaches the mobile.
  basis: choice
  needs: [sms]
  steps:
    - do: register
    - stimulus: voice_mail
    - expect: {use: text_delivery, sms: {sms_msg_type: point_to_point, teleservice: voice_mail}}
