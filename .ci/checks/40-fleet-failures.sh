# With Debian's nats-server: a lost worker, and restarts of NATS and of the agent, lose no domain.
as_root ../shared/lab/lab speed --size 50000 -- bash -euo pipefail .ci/lab/fleet-failures.sh
