- name: ack-correlation
  purpose: A request is answered by an Ack that repeats its correlation ID and has no cause.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  steps:
    - do: prepare
    - do: request

- name: ack-correlation-extremes
  purpose: All 32 bits of the correlation ID are repeated, and 0 is a value like any other.
  basis: rule
  source: YD/T 2623-2013 6.3.5
  steps:
    - do: prepare
    - do: {use: request, message: {use: signaling, a21.correlation_id: 0}}
    - do: {use: request, message: {use: signaling, a21.correlation_id: 0x80000000}}
    - do: {use: request, message: {use: signaling, a21.correlation_id: 0xffffffff}}

- name: ack-identity
  purpose: If an Ack names a mobile, it is the one of the request.
  basis: rule
  source: YD/T 2623-2013 6.2
  steps:
    - do: prepare
    - send: signaling
    - expect: ack
      check: {a21.mobile_identity: {$one-of: [{imsi: $imsi}, $absent]}}

- name: ack-source
  purpose: An Ack comes from the address and port to which the request was sent.
  basis: choice
  source: a host with several addresses easily gets this wrong
  steps:
    - do: prepare
    - do: request
    - verify: {source: $destination}

- name: ack-back-to-back
  purpose: Three requests that are sent without waiting each get their own Ack.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  steps:
    - do: prepare
    - send: signaling
    - set: {one: $sent.a21.correlation_id}
    - send: signaling
    - set: {two: $sent.a21.correlation_id}
    - send: signaling
    - any-order:
        - expect: {use: ack, of: $one}
        - expect: {use: ack, of: $two}
        - expect: ack

- name: ack-only-once
  purpose: One request gets one Ack.
  basis: choice
  steps:
    - do: prepare
    - do: request
    - expect-nothing: ack

- name: ack-is-not-acknowledged
  purpose: An Ack that matches nothing is dropped without an answer.
  basis: choice
  steps:
    - do: prepare
    - send: {use: ack, of: $new_correlation, a21.mobile_identity.imsi: $imsi}
    - expect-nothing: ack
    - do: still_serves

- name: correlation-differs
  purpose: The device gives each of its requests a correlation ID of its own.
  basis: choice
  source: a peer could otherwise take the second for a duplicate
  steps:
    - do: prepare
    - do: provoke
    - set: {first: $received.a21.correlation_id}
    - do: provoke
    - verify: {received: {a21.correlation_id: {$not: $first}}}

- name: duplicate-acknowledged-again
  purpose: A repeated request is acknowledged again, since its first Ack may have been lost.
  basis: rule
  source: YD/T 2623-2013 6.1.3 and 6.4
  steps:
    - do: prepare
    - do: request
    - send: $sent
    - {expect: ack, prefer: no_cause}

- name: duplicate-acted-on-once
  purpose: A repeated request has no second effect.
  basis: choice
  steps:
    - do: prepare
    - do: request
    - expect: effect
    - send: $sent
    - expect-nothing: effect

- name: correlation-reused
  purpose: After a restart a peer may use a correlation ID again. New content is then no duplicate.
  basis: choice
  steps:
    - do: prepare
    - do: request
    - expect: effect
    - do: {use: request, message: {use: signaling, a21.correlation_id: $sent.a21.correlation_id}}
    - expect: effect

- name: lost-request
  purpose: A request whose first copy is lost takes effect when it is sent again.
  basis: rule
  source: YD/T 2623-2013 6.4
  steps:
    - do: prepare
    - impair: {direction: out, drop: 100, count: 1}
    - {send: signaling, retries: 1}
    - {expect: ack, check: no_cause, within: $(tack + timeout)}
    - expect: effect

- name: reordered-requests
  purpose: Two requests that overtake each other are both acknowledged.
  basis: rule
  source: YD/T 2623-2013 6.1.3
  steps:
    - do: prepare
    - impair: {direction: out, reorder: 100, count: 1}
    - send: signaling
    - set: {earlier: $sent.a21.correlation_id}
    - send: signaling
    - any-order:
        - expect: ack
        - expect: {use: ack, of: $earlier}
