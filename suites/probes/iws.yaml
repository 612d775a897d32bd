name: probe
purpose: The IWS is there, and serves the test mobiles in their cell.
source: YD/T 2623-2013 6.1.3
steps:
  - {send: registration, retries: 2}
  - expect: {a21: {message_type: ack}}
    check: no_cause
    why: >-
      Is an IWS listening at --peer, and does it answer to --local? If it refuses, see cell and
      first-imsi in the profile.
