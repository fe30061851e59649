# Everything at once for ten minutes, or SOAK_SECONDS, inside the lab's "speed" world:
#
#   ../shared/lab/lab speed --size 5000 -- bash -euo pipefail .ci/lab/soak.sh
#
# Put a lamewatch built with -race on the PATH. It fails on an error, a race, a wrong
# verdict, or growth in memory, goroutines or descriptors.
lab=$PWD/../shared/lab/lab http=http://127.0.0.1:9715 length=${SOAK_SECONDS:-600}
cd "$LAB_DIR"
export GORACE="log_path=$LAB_DIR/race atexit_sleep_ms=0"
read -r domain _ <pairs.txt
host=$(awk '$2 == "NS" && $1 != "@" { sub(/\.$/, "", $3); print $3; exit }' "$LAB_ZONE")
grep -v '^0[0-3]' "$LAB_ZONE" >smaller.zone
cp "$LAB_ZONE" served.zone
echo "privacy: { lists: anonymous }" >settings.yml

lamewatch serve served.zone --config settings.yml $LAB_FLAGS --schedule '@every 10s' --recheck '@every 7s' 2>serve.log &
agent=$!
until curl -sf $http/readyz >/dev/null; do kill -0 $agent && sleep 0.2; done
end=$((SECONDS + length)) clients=()

# keep PAUSE FUNCTION repeats it until the end, and notes each round and each failure.
keep() {
	while ((SECONDS < end)); do
		echo "$2" >>rounds
		"$2" >/dev/null 2>"$2.err" || { echo "$2 failed:" && cat "$2.err"; } >>failures
		sleep "$1"
	done &
	clients+=($!)
}
imports() { lamewatch import smaller.zone && sleep 5 && lamewatch import "$LAB_ZONE"; }
reloads() {
	echo "{ privacy: { lists: anonymous }, prober: { server_rate: $((500 + RANDOM % 2)) } }" >next.yml
	{ cat "$LAB_ZONE" && echo "; $SECONDS"; } >next.zone
	mv next.yml settings.yml && mv next.zone served.zone && kill -HUP $agent
}
iris() {
	for transport in lwz xpc beep; do
		lamewatch query --server 127.0.0.1 --transport $transport --class host-name "$host" || return
	done
}
web() { curl -sSf $http/{,metrics,domains?state=lame,hosts.csv,"hosts/$host",api/v1/domains,"rdap/nameserver/$host"}; }
upkeep() { lamewatch report --format json && lamewatch backup - && lamewatch compact && lamewatch verify; }
keep 7 imports
keep 13 reloads
keep 0.2 iris
keep 0.2 web
keep 20 upkeep

# A leak raises the floor, so the lowest readings of the second and the last fifth are compared.
while ((SECONDS < end)); do
	curl -sSf $http/metrics | awk -v fifth=$((5 - (end - SECONDS) * 5 / (length + 1))) \
		'/^(go_goroutines|process_open_fds|go_memstats_next_gc_bytes) / { print $1, fifth, $2 }' >>readings
	sleep 1
done
wait "${clients[@]}"
lamewatch import "$LAB_ZONE" >/dev/null
lamewatch sweep
lamewatch report --format json | "$lab" score
kill $agent
wait $agent

echo "$(grep -c 'sweep finished' serve.log) sweeps;" $(sort rounds | uniq -c)
awk '!(($1, $2) in low) || $3 < low[$1, $2] { low[$1, $2] = $3 + 0; names[$1] }
	END {
		for (name in names) {
			printf "%s: %d, then %d\n", name, low[name, 2], low[name, 5]
			if (low[name, 5] > low[name, 2] * 1.1 + 3) grew = 1
		}
		exit grew
	}' readings
shopt -s nullglob
touch failures
! { grep -E 'level=(WARN|ERROR)' serve.log; cat failures race.*; } | grep .
