- name: cause-unknown-mobile
  purpose: An Ack with the cause 'unknown mobile' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: unknown_mobile}

- name: cause-unknown-cell
  purpose: An Ack with the cause 'unknown cell' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: unknown_cell}

- name: cause-tunnelling-unavailable
  purpose: An Ack with the cause 'tunnelling unavailable' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: tunnelling_unavailable}

- name: cause-no-resources
  purpose: An Ack with the cause 'no resources' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: no_resources}

- name: cause-unspecified
  purpose: An Ack with the cause 'unspecified' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: unspecified}

- name: cause-rejection
  purpose: An Ack with the cause 'rejection' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: rejection}

- name: cause-abort-handoff
  purpose: An Ack with the cause 'abort handoff' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: abort_handoff}

- name: cause-version-unsupported
  purpose: An Ack with the cause 'version unsupported' ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: version_unsupported}

- name: cause-undefined
  purpose: An Ack with an undefined cause ends the resending, and the mobile can go on.
  basis: choice
  steps:
    - do: {use: answer_with_cause, cause: 0xee}
