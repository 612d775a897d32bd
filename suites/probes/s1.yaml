name: probe
device: mme
purpose: The MME is there, and accepts the tester as an eNB.
source: TS 36.413
steps:
  - do: s1_setup
