# lamewatch's configuration. Check it with `lamewatch config check FILE`, and apply it with SIGHUP.
# Flags and LAMEWATCH_* variables beat this file. docs/configuration.md lists every key.
# Lines that start with "#" and no space are settings: take the "#" away to use them.

db: /var/lib/lamewatch/lamewatch.db

# Each source is refreshed before a sweep, and skipped if it has not changed.
sources:
  - location: /var/lib/lamewatch/registry.zone
  #- location: axfr://192.0.2.1/co.example
  #  tsig: hmac-sha256:transfer:cmVwbGFjZSB0aGlzIHNlY3JldA==
  #- location: /var/lib/lamewatch/export.csv
  #  origin: org.example

sweep:
  schedule: "@daily"     # in UTC; or such as "CRON_TZ=Europe/Oslo 30 2 * * *"
  recheck: "@every 30m"  # lame and newly changed domains
  dnssec: false          # true also validates each signed domain
  deep: false            # true also checks DNSSEC, EDNS, TCP, the child's NS records and more

prober:
  # A resolver of your own is best. Without this, those of /etc/resolv.conf are used.
  #resolvers: [127.0.0.1]
  rate: 10000
  server_rate: 500
  timeout: 2s
  # Operators who asked not to be probed: networks, and hosts with all hosts below them.
  #exclude: [198.51.100.0/24, dns.example]
  # Networks that need a lower rate, in queries a second to the whole network.
  #net_rates:
  #  203.0.113.0/24: 50
  #source_ipv4: 192.0.2.10
  #source_ipv6: 2001:db8::10

# Hand sweeps to `lamewatch worker` processes at several places: see docs/fleet.md.
nats:
  #servers: [tls://nats.nic.example:4222]
  #credentials: /etc/lamewatch/agent.creds

fleet:
  #vantages: [oslo, nairobi, lima]
  #quorum: 3
  patience: 5m

history:
  keep: 400d

# The console, the API, RDAP, metrics and health checks. On any address but loopback,
# or once there are accounts, people must log in (docs/console.md).
http:
  listen: 127.0.0.1:9715
  #url: https://lame.nic.example
  #tls_certificate: /etc/lamewatch/web.pem
  #tls_key: /etc/lamewatch/web.key
  #public_pages: true
  #public_rdap: true
  #metrics_from: [10.0.5.0/24]

# IRIS on its standard ports, for everyone. They need root or CAP_NET_BIND_SERVICE.
iris_listen:
  lwz: ":715"
  xpc: ":713"
  beep: ":702"
  #xpcs: ":714"
  #tls_certificate: /etc/lamewatch/iris.pem
  #tls_key: /etc/lamewatch/iris.key

iris:
  #authority: example
  #host_names: [iris.nic.example]
  #operator: The Example Registry
  #emails: [hostmaster@nic.example]

# A list of lame domains is a list of hijack targets, so anonymous clients get lookups only.
privacy:
  personal_data: authenticated
  lists: authenticated

# Who hears of lameness. No event is raised without a receiver: see docs/alerts.md.
alerts:
  lame_after: { sweeps: 2, days: 0 }
  #watch: [nic.example]
  #receivers:
  #  - { name: pager, alertmanager: "http://127.0.0.1:9093" }
  #  - { name: tickets, webhook: "https://tickets.nic.example/hook", secret_file: /etc/lamewatch/hook.secret }
  #  - { name: noc, mail: noc@nic.example }

# Mail to contacts and registrars. `lamewatch notices --show` prints what would go out.
notices:
  mode: "off"
  first_day: 3
  reminder_days: [10, 20]
  overdue_day: 30
  # No domain is overdue while its source has not changed for so long. 0 lifts the limit.
  source_max_age: 7d

smtp:
  #server: mail.nic.example:587
  #from: The Example Registry <lame@nic.example>
