# The IWS that `s102 demo` runs. Its cells and subscribers provoke each outcome.
# To run it apart:  s102 iws --config examples/demo-iws.yaml
tack: 0.25
after-registration-delay: 0

cells:
  - id: 1-1-1-1
  - id: 1-1-2-1
    pilots: [24, 192]
  - id: 1-1-3-1
    capacity: 0

subscribers:
  - {imsi: 001012025550110, registration: accept_with_order}
  - {imsi: 001012025550111, registration: reject}
  - {imsi: 001012025550112, after-registration: order_registration}
  - {imsi: 001012025550113, registration-lifetime: 0.5}
  - {imsi: 001012025550120, assignment: ecam}
  - {imsi: 001012025550121, calls: reject}
  - {imsi: 001012025550122, after-registration: call, page-timeout: 0.2}
  - {imsi: 001012025550123, after-registration: emergency_callback}
  - {imsi: 001012025550124, after-registration: call}
  - {imsi: 001012025550125, number: 7025}
  - {imsi: 001012025550130, delay: 30}
  - {imsi: 001012025550131, delay: 0.1}
  - {imsi: 001012025550140, after-registration: voice_mail}
  - {imsi: 001012025550141, after-registration: challenge}
  - {imsi: 001012025550142, after-registration: status_request}
  - {imsi: 001012025550150, refuse: no_resources}
  - {imsi: 001012025550151, refuse: unspecified}
  - {imsi: 001012025550152, refuse: rejection}
  - {imsi: 001012025550153, refuse: version_unsupported}
