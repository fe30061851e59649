# Runs inside the lab's "speed" world, which has network and mount namespaces of its own.
lab=$PWD/../shared/lab/lab
cd "$LAB_DIR"
trap 'echo "failed at line $LINENO: $BASH_COMMAND"' ERR

sweep=(lamewatch sweep $LAB_FLAGS --server-rate 0 --log-level warn)
judged() { lamewatch report --state ok,partial,lame --format json | wc -l; }
start_afresh() { rm -f "$LAMEWATCH_DB" && cp imported.db "$LAMEWATCH_DB"; }

# expect_status N COMMAND...
expect_status() {
	local status=0
	"${@:2}" || status=$?
	((status == $1))
}

# A wrong verdict from before would stay, because a resumed sweep does not ask again.
resume_and_score() {
	lamewatch verify
	"${sweep[@]}" --rate 0 | tee summary.txt
	grep -q '^Sweep 1, resumed,' summary.txt
	lamewatch report --format json | "$lab" score
}

lamewatch import "$LAB_ZONE" --db imported.db
export LAMEWATCH_DB=$PWD/lamewatch.db

echo "--- twenty kills"
start_afresh
before=0
for _ in {1..20}; do
	expect_status 137 timeout --foreground -s KILL "$((RANDOM % 2000 + 50))e-3" "${sweep[@]}" --rate 1000
	now=$(judged)
	((now >= before))
	before=$now
done
echo "$before verdicts were stored"
((before > 0))
resume_and_score

echo "--- all traffic cut"
start_afresh
expect_status 3 "${sweep[@]}" --rate 3000 --timeout 1s --pause-limit 3s &
sleep 3
nft 'add table inet cut; add chain inet cut input { type filter hook input priority 0; policy drop; }'
wait $!
nft delete table inet cut
resume_and_score

echo "--- DNS intercepted, from the start and midway"
read -r _ resolver </etc/resolv.conf
intercept() {
	nft "add table ip middlebox; add chain ip middlebox output { type nat hook output priority 0; }
		add rule ip middlebox output ip saddr 127.0.0.99 meta l4proto { udp, tcp } th dport 53 dnat to $resolver"
}
for delay in 0 3; do
	start_afresh
	((delay > 0)) || intercept
	expect_status 3 "${sweep[@]}" --source-ipv4 127.0.0.99 --rate 3000 --timeout 1s --pause-limit 3s 2>complaint.txt &
	((delay == 0)) || { sleep $delay && intercept; }
	wait $!
	grep 'may intercept DNS' complaint.txt
	nft delete table ip middlebox
	resume_and_score
done

echo "--- a full disk"
mkdir disk
mount -t tmpfs -o size=$(($(stat -c %s imported.db) + 65536)) tmpfs disk
LAMEWATCH_DB=$PWD/disk/lamewatch.db
start_afresh
head -c 1G /dev/zero >disk/filler 2>/dev/null || true
expect_status 3 "${sweep[@]}" --rate 0
mount -o remount,size=1G disk
resume_and_score
