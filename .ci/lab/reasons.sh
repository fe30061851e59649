# Runs inside the lab's "reasons" world, whose processes all end with this script.
shared=$PWD/../shared
cd "$LAB_DIR"
trap 'echo "failed at line $LINENO: $BASH_COMMAND"; cat serve.log' ERR

metric() { curl -sf http://127.0.0.1:9715/metrics | awk -v name="$1" '$1 == name { print $2 }'; }

echo "--- scan"
timeout 60 lamewatch scan "$LAB_ZONE" $LAB_FLAGS --format json | "$shared/lab/lab" score

echo "--- serve sweeps by itself, and report works meanwhile"
lamewatch serve "$LAB_ZONE" $LAB_FLAGS 2>serve.log &
agent=$!
deadline=$((SECONDS + 90))
until [[ $(metric lamewatch_sweep_last_success_timestamp_seconds || true) == [1-9]* ]]; do
	kill -0 $agent
	((SECONDS < deadline))
	sleep 0.5
done
lamewatch report --format json | tee served.json | "$shared/lab/lab" score
curl -sf http://127.0.0.1:9715/readyz
curl -sf http://127.0.0.1:9715/metrics | promtool check metrics

# ask TRANSPORT PORT CLASS NAME REASON
ask() {
	local query=(lamewatch query --transport "$1" --server "127.0.0.1:$2" --class "$3" "$4")
	"${query[@]}" | tee summary.txt
	grep -q "lame.*$5" summary.txt
	"${query[@]}" --xml >reply.xml
	grep -q "lameReason>$5<" reply.xml
	xmllint --noout --nonet --schema "$shared/spec/xsd/all.xsd" reply.xml
}
for transport in "lwz 7150" "xpc 7130"; do
	echo "--- query over $transport"
	ask $transport domain-name refused.test queryRefused
	ask $transport host-name no-such-host.example unknownHostName
done

echo "--- SIGTERM stops it, and report prints the same without it"
kill $agent
wait $agent
lamewatch report --format json | cmp - served.json
