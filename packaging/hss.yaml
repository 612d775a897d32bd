# s102 hss. 's102 hss --help' lists every key. As it stands, it serves this machine only.

listen: 127.0.0.1:3868

# The MMEs. Whoever may connect is given authentication vectors.
# allow: [192.0.2.1]

# Without it, the built-in test subscribers serve. The file holds keys: root:s102, mode 0640.
# subscribers: /etc/s102/subscribers.csv

# In the working directory, which under systemd is /var/lib/s102/hss.
sqn-file: sqn

# http: 127.0.0.1:23282
# log-format: json
