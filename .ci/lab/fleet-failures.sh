# In the "speed" world: sweeps outlast a lost worker, and restarts of NATS and of the agent.
source .ci/lab/fleet.sh

runs_begun() { awk '/a run begins/ { n++ } END { print n + 0 }' first.log second.log; }

# start_sweep begins on a fresh database, and returns when both workers are in full flow.
start_sweep() {
	rm -f lamewatch.db
	lamewatch import "$LAB_ZONE" >/dev/null
	local before
	before=$(runs_begun)
	lamewatch sweep 2>sweep.log &
	sweep=$!
	begun() { (($(runs_begun) >= before + 2)); }
	await begun
	sleep 2.7 # each waits 2 s after its first batch, for the others to join
	kill -0 $sweep
}

start_nats
# The rate makes a sweep last some seconds.
flags=(--rate 15000 --server-rate 0 --log-level debug)
start_worker first oslo "${flags[@]}"
first=$worker
start_worker second oslo "${flags[@]}"

echo "--- NATS is killed and started again, and then the agent"
start_sweep
kill -KILL $nats
wait $nats || true
start_nats
sleep 0.5
kill -KILL $sweep
wait $sweep || true
lamewatch sweep 2>resumed.log
score

echo "--- NATS is killed, and loses its store"
start_sweep
kill -KILL $nats
wait $nats || true
rm -r nats
start_nats
wait $sweep
grep -q 'was lost in NATS' sweep.log
score

echo "--- one of two workers is killed"
start_sweep
kill -KILL $first
killed=$SECONDS
wait $sweep
((SECONDS - killed >= 6)) # it held batches, whose lease had to run out
score

echo "--- no worker is alive"
kill $worker
wait $worker
status=0
lamewatch sweep --fleet-patience 2s 2>sweep.log || status=$?
((status == 3))
grep 'abandoned: no worker is alive' sweep.log
score
