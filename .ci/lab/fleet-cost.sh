# A benchmark, in the "speed" world: the CPU time of one sweep run locally and
# through one worker, and what each process and the wire cost. Arguments are flags for the prober.
#
#   ../shared/lab/lab speed -- bash -euo pipefail .ci/lab/fleet-cost.sh --rate 0 --server-rate 0
source .ci/lab/fleet.sh
TIMEFORMAT='%U %S %R'

cpu() { awk -v ticks="$(getconf CLK_TCK)" '{ print ($14 + $15) / ticks }' "/proc/$1/stat"; }
peak() { awk '$1 == "VmHWM:" { print int($2 / 1024) }' "/proc/$1/status"; }
carried() { nft --json list counter ip nats inbound | jq '.nftables[1].counter.bytes'; }

# timed_sweep FLAG... prints its CPU and wall-clock seconds.
timed_sweep() {
	cp imported.db lamewatch.db
	{ time lamewatch sweep "$@" >/dev/null 2>sweep.log; } 2>&1 | awk '{ print $1 + $2, $3 }'
}

lamewatch import "$LAB_ZONE" --db imported.db >/dev/null 2>&1
domains=$(cut -d' ' -f1 pairs.txt | uniq | wc -l)
read -r local_cpu local_wall < <(LAMEWATCH_NATS='' timed_sweep $LAB_FLAGS "$@")

nft -f - <<RULES
table ip nats {
	counter inbound {}
	chain input {
		type filter hook input priority 0
		tcp dport 4222 counter name inbound
	}
}
RULES
start_nats
start_worker worker oslo "$@"
read -r agent_cpu fleet_wall < <(timed_sweep)
awk -v n="$domains" -v alone="$local_cpu" -v agent="$agent_cpu" -v worker="$(cpu $worker)" -v nats="$(cpu $nats)" \
	-v walls="$local_wall s locally, $fleet_wall s through NATS" -v bytes="$(carried)" \
	-v stored="$(stat -c %s lamewatch.db)" -v peaks="worker $(peak $worker) MB, NATS $(peak $nats) MB" 'BEGIN {
	printf "%d domains in %s\n", n, walls
	printf "CPU seconds: locally %.2f; agent %.2f + worker %.2f + NATS %.2f; ratio %.2f\n", alone, agent, worker, nats, (agent + worker + nats) / alone
	printf "CPU microseconds a domain: agent %.1f, worker %.1f, NATS %.1f\n", agent * 1e6 / n, worker * 1e6 / n, nats * 1e6 / n
	printf "bytes a domain into NATS, and as many out: %.0f\n", bytes / n
	printf "bytes a domain in the database: %.0f\n", stored / n
	printf "peak memory: %s\n", peaks
}'
score
