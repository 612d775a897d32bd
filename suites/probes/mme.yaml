name: probe
device: mme
purpose: The MME is there, attaches a test mobile, and takes the tester for its IWS.
source: TS 36.413
steps:
  - do: s1_setup
  - do: attach
  - send: uplink
  - expect: any_signaling
    why: The MME must send the profile's cell to the IWS at --local.
