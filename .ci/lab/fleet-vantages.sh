# In the "speed" world: three vantages in network namespaces, one cut off from a provider.
source .ci/lab/fleet.sh
provider=operator8.test

# start_vantage NAME N. The namespace has no loopback, and reaches the lab's through a veth pair.
start_vantage() {
	unshare --net sleep infinity &
	local holder=$!
	apart() { [[ $(readlink /proc/$holder/ns/net) != "$(readlink /proc/self/ns/net)" ]]; }
	await apart
	local via="nsenter --net=/proc/$holder/ns/net"
	ip link add "$1" type veth peer name uplink netns $holder
	ip address add "10.53.$2.1/24" dev "$1"
	ip link set "$1" up
	echo 1 >"/proc/sys/net/ipv4/conf/$1/route_localnet"
	$via bash -euc "
		echo 1 >/proc/sys/net/ipv4/conf/uplink/route_localnet
		ip address add 10.53.$2.2/24 dev uplink
		ip link set uplink up
		ip route add default via 10.53.$2.1"
	start_worker "$1" "$1" --timeout 500ms --server-rate 0
}

# expect WHAT FILTER fails unless the jq filter holds for the list of all domains.
expect() {
	echo "$1"
	jq --slurp --exit-status --arg provider ".$provider" "
		def ours: .host | endswith(\$provider);
		def vantages: [.evidence[].vantage] | unique;
		$2" report.json >/dev/null
}

start_nats
start_vantage oslo 1
start_vantage nairobi 2
start_vantage lima 3
lamewatch import "$LAB_ZONE" >/dev/null
addresses=$(awk -v provider=".$provider." 'index($1, provider) && $(NF-1) == "A" { print $NF }' "$LAB_ZONE" | sort -u | paste -sd,)
nft -f - <<RULES
table ip cut {
	chain input {
		type filter hook input priority 0
		iifname oslo ip daddr { $addresses } drop
	}
}
RULES

echo "--- oslo, which is asked first, cannot reach $provider"
lamewatch sweep --vantages oslo,nairobi,lima --quorum 3 2>sweep.log
lamewatch report --format json | tee report.json | "$lab" score
expect "its domains are ok, and one finding names each link" '
	map(select(any(.nameservers[]; ours))) | length > 0 and all(.state == "ok" and
		[.nameservers[].host] == [.findings[]? | select(.kind == "vantage-failing" and .detail == "from oslo: no reply").servers[]])'
expect "no other domain has it" 'map(select(all(.nameservers[]; ours | not)).findings[]?) | all(.kind != "vantage-failing")'
expect "each lame link is lame at all three" '
	map(.nameservers[] | select(.state == "lame")) | length > 0 and all(vantages == ["lima", "nairobi", "oslo"])'

echo "--- oslo loses all name servers, and withdraws"
nft add rule ip cut input iifname oslo meta l4proto '{ tcp, udp }' th dport 53 drop
lamewatch sweep --vantages oslo,nairobi,lima --quorum 2 2>sweep.log
grep 'a worker has withdrawn' sweep.log
lamewatch report --format json | tee report.json | "$lab" score
expect "nothing is blamed on a name server" 'map(.findings[]?) | all(.kind != "vantage-failing")'
