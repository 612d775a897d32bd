# For `s102 run examples/scenario.yaml --peer ADDR`. docs/scenarios.md describes the steps.
name: call-on-a-bad-link
purpose: A call gets its channel although the Origination is lost at first.
steps:
  - do: register

  - impair: {direction: out, drop: 100, count: 1}
  - send: {use: origination, digits: "2025550142"}
    retries: 2
  - expect:
      a21: {message_type: ack, correlation_id: $sent.a21.correlation_id}
    check: {a21.cause: $absent}
    within: $(tack + timeout)

  - expect:
      a21:
        message_type: air_interface_signaling
        gcsna_status: {status: {$capture: status}}
  - verify: {status: handoff_success}
  - expect-nothing: handoff_result
    for: 500 ms
