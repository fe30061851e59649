# Runs inside the lab's "gov" world. A deep sweep may send at most four times the queries of a default one.
lab=$PWD/../shared/lab/lab
cd "$LAB_DIR"
nft -f - <<'RULES'
table inet queries {
	counter sent {}
	chain out {
		type filter hook output priority 0
		udp dport 53 counter name sent
		tcp dport 53 tcp flags syn counter name sent
	}
}
RULES

queries() {
	lamewatch scan "$LAB_ZONE" $LAB_FLAGS "$@" --format json 2>/dev/null | "$lab" score >&2
	nft reset counter inet queries sent | awk '$1 == "packets" { print $2 }'
}

plain=$(queries)
dnssec=$(queries --dnssec)
deep=$(queries --deep)
echo "queries: $plain by default, $dnssec with --dnssec, $deep with --deep"
((plain > 0 && deep <= 4 * plain))
