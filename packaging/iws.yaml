# s102 iws. 's102 iws --help' lists every key. As it stands, it serves this machine only.

listen: 127.0.0.1:23272

# The MMEs.
# allow: [192.0.2.1, 198.51.100.0/24]

# In the working directory, which under systemd is /var/lib/s102/iws.
state: state.db

# dscp: 40
# max-rate: 20000
# http: 127.0.0.1:23280
# log-format: json
