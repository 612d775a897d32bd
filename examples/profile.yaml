# A profile for `s102 test iws --profile examples/profile.yaml`. It describes
#   s102 iws --http 127.0.0.1:8102
# Each key is also an option; `s102 test --help` lists them all.
peer: 127.0.0.1:23272
first-imsi: "001012025550100"
mobile-count: 70
cell: 1-1-1-1
tack: 1
retries: 3
features: [ecsfb, srvcc, sms, emergency, priority, routing]

stimuli: [call, text]
stimulus: |
  post() {
    curl -fsS "http://127.0.0.1:8102/api/mobiles/$S102_IMSI/$1" -H 'Content-Type: application/json' -d "$2"
  }
  case $S102_STIMULUS in
  call) post call "{\"from\": \"$S102_FROM\"}" ;;
  text) post sms "{\"from\": \"$S102_FROM\", \"text\": \"$S102_TEXT\"}" ;;
  *) exit 77 ;;
  esac
