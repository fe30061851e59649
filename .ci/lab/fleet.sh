# What the fleet's scripts share. They run inside one of the lab's worlds, whose
# processes all end with them, and use the installed nats-server on its loopback.
lab=$PWD/../shared/lab/lab
cd "$LAB_DIR"
set -E
trap 'echo "failed at line $LINENO: $BASH_COMMAND"; tail -n 20 ./*.log' ERR
export LAMEWATCH_NATS=nats://127.0.0.1:4222

# await COMMAND...
await() {
	local deadline=$((SECONDS + 60))
	until "$@"; do
		((SECONDS < deadline))
		sleep 0.05
	done
}

start_nats() {
	nats-server -js -a 127.0.0.1 -sd "$LAB_DIR/nats" 2>nats.log &
	nats=$!
	await grep -qs 'Server is ready' nats.log
}

# start_worker NAME VANTAGE [FLAG...] sets $worker. $via may name a command to run it under.
start_worker() {
	${via:-} lamewatch worker --vantage "$2" $LAB_FLAGS "${@:3}" 2>"$1.log" &
	worker=$!
	await grep -qs 'msg=working' "$1.log"
}

score() { lamewatch report --format json | "$lab" score; }
