# Takes the first figures of docs/performance.md, inside the lab's "internet" world:
#
#   ../shared/lab/lab internet --size 300000 -- bash -euo pipefail .ci/lab/internet.sh
#
# It needs lamewatch on the PATH. MOST is the highest ratio to the floor that passes.
lab=$PWD/../shared/lab/lab
cd "$LAB_DIR"
read -r floor _ <floor
lamewatch import "$LAB_ZONE" >/dev/null
for sweep in 1 2; do
	began=$SECONDS
	lamewatch sweep $LAB_FLAGS --log-level warn
	took=$((SECONDS - began))
	lamewatch report --format json | "$lab" score
	awk -v took=$took -v floor="$floor" -v most="${MOST:-1.5}" -v sweep=$sweep \
		'BEGIN { printf "sweep %d: %d s, %.2f times the floor of %d s\n", sweep, took, took / floor, floor; exit took > most * floor }'
done
