# Takes the figures of docs/performance.md, inside the lab's "speed" world:
#
#   ../shared/lab/lab speed --size 1000000 -- bash -euo pipefail .ci/lab/speed.sh
#
# It needs dnsperf, and lamewatch on the PATH. SWEEPS says how many more sweeps to run.
root=$PWD lab=$PWD/../shared/lab/lab
cd "$LAB_DIR"
fast=($LAB_FLAGS --rate 0 --server-rate 0 --log-level warn)
domains=$(wc -l <expected.jsonl) links=$(wc -l <pairs.txt)

calc() { awk "BEGIN { printf \"%.${2:-2}f\", $1 }"; }
bytes_a_domain() { calc "$(stat -c %s lamewatch.db) / $domains" 0; }

# watch PID sets $seconds and $megabytes, the peak of RssAnon, once the process has ended.
watch() {
	local began=$EPOCHREALTIME peak=0 now
	while now=$(awk '/RssAnon/ { print $2 }' "/proc/$1/status" 2>/dev/null) && [[ $now ]]; do
		peak=$((now > peak ? now : peak))
		sleep 0.1
	done
	seconds=$(calc "$EPOCHREALTIME - $began") megabytes=$((peak / 1024))
}
measure() { "$@" >/dev/null & watch $! && wait $!; }

head -2500000 pairs.txt | awk '{ print $1, "SOA" }' >queries
dnsperf_rate() { dnsperf -s 127.64.0.1 -d queries -q 200 -l 10 | awk '/per second/ { print int($4) }'; }
echo "$domains domains, $links links"

parse=$(cd "$root" && go test ./internal/bench -run '^$' -bench Parse -benchtime 1x -zone "$LAB_ZONE" | awk '/ns\/op/ { print $3 / 1e9 }')
measure lamewatch import "$LAB_ZONE" --log-level warn
echo "import: $seconds s, $(calc "$seconds / $parse") of parsing ($parse s), $megabytes MB, $(bytes_a_domain) bytes a domain"

# A shared machine's speed wanders, so each sweep is compared with dnsperf just before and after it.
ceiling=$(dnsperf_rate)
for sweep in $(seq 0 "${SWEEPS:-1}"); do
	measure lamewatch sweep "${fast[@]}"
	before=$ceiling ceiling=$(dnsperf_rate)
	echo "sweep $((sweep + 1)): $seconds s, $(calc "$links / $seconds / (($before + $ceiling) / 2)") of dnsperf ($before and $ceiling/s), $megabytes MB, $(bytes_a_domain) bytes a domain"
done
lamewatch report --format json | "$lab" score

# lwz SECONDS prints the rate of lookups that an agent answers, and how many it lost.
lwz() {
	./load -test.run '^$' -test.bench LWZ -test.benchtime "$1s" -lwz.server 127.0.0.1:7150 -lwz.names queries |
		awk -v ceiling="$ceiling" '{ for (i = 2; i <= NF; i++) got[$i] = $(i - 1) }
			END { printf "%d lookups/s, %.2f of dnsperf, %d lost", got["lookups/s"], got["lookups/s"] / ceiling, got["lost"] }'
}
scrape() { curl -s -o /dev/null -w '%{time_total}\n' 'http://127.0.0.1:9715/metrics?[1-101]' | sort -n | awk 'NR == 51 { print $1 * 1000 " ms" }'; }

(cd "$root" && go test -c -o "$LAB_DIR/load" ./cmd/lamewatch)
lamewatch serve "${fast[@]}" --schedule off --recheck off --iris-exempt 127.0.0.1 &
agent=$!
{ watch $agent && echo "serve, with a sweep: $megabytes MB"; } &
until curl -sf http://127.0.0.1:9715/readyz >/dev/null; do sleep 0.1; done
echo "idle: LWZ $(lwz 5); /metrics $(scrape)"
lamewatch sweep >/dev/null &
sweeping=$!
sleep 2
echo "sweeping: LWZ $(lwz 3); /metrics $(scrape)"
wait $sweeping
kill $agent
wait
