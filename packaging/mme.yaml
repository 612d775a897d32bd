# s102 mme. 's102 mme --help' lists every key. As it stands, it serves this machine only.

plmn: 001-01
s1: 127.0.0.1:36412
s102: 127.0.0.2:23272

# The eNBs and the IWSs.
# allow: [192.0.2.0/24]

# Without it, the built-in test subscribers serve.
# hss: 192.0.2.5

# In the working directory, which under systemd is /var/lib/s102/mme.
sqn-file: sqn

iws-groups:
  # A group without cells is the default group.
  - members:
      - iws: 127.0.0.1
  # Two IWSs share these cells 3 to 1, and a third stands by.
  # - cells:
  #     - { first: 4-1-0-0, last: 4-1-4095-15 }
  #   members:
  #     - { iws: 192.0.2.11, weight: 3 }
  #     - { iws: 192.0.2.12 }
  #     - { iws: 192.0.2.13, priority: 2 }

# dscp: 40
# http: 127.0.0.1:23281
# log-format: json
