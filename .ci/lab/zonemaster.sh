# Runs inside the lab's "reasons" world, and needs zonemaster-cli. It times both on the
# domains that NSD, Knot and BIND serve without a fault.
cd "$LAB_DIR"
domains=(hosted.test glued.test sibling.test shop.co.test xn--bcher-kva.test mixedcase.test two-providers.test)
printf '. 3600 NS root.example.\nroot.example. 3600 A 127.53.0.1\n' >hints

TIMEFORMAT="  %R s, and %U s + %S s of CPU, for ${#domains[@]} domains"
echo "lamewatch check, one domain at a time"
time for domain in "${domains[@]}"; do lamewatch check "$domain" $LAB_FLAGS >"$domain.lamewatch" 2>&1; done
echo "zonemaster-cli"
time for domain in "${domains[@]}"; do zonemaster-cli --hints hints --level INFO --show_testcase "$domain" >"$domain.zonemaster" 2>&1; done
echo "test cases that it ran: $(cat ./*.zonemaster | grep -oE '\b[A-Z]+[0-9]{2}\b' | sort -u | wc -l)"
