# The Debian package, installed below a temporary root, works for a user who is not root.
need dpkg-deb git groff systemd-analyze
git rev-parse HEAD >/dev/null || skip "a git checkout"
arch=$(go env GOARCH)
DIST=$SCRATCH .ci/release 0.0.0-ci "linux/$arch"
dpkg-deb --extract "$SCRATCH"/*.deb "$SCRATCH/root"
chmod a+rx "$SCRATCH" "$SCRATCH/.."
cd "$SCRATCH/root"

not_as_root=()
((EUID != 0)) || not_as_root=(setpriv --reuid nobody --regid nogroup --clear-groups)
"${not_as_root[@]}" env TMPDIR=/tmp usr/bin/lamewatch demo --once >../demo.txt
grep -q queryRefused ../demo.txt
usr/bin/lamewatch version | grep v0.0.0-ci
usr/bin/lamewatch config check etc/lamewatch/lamewatch.yml

zcat usr/share/man/man1/lamewatch.1.gz | groff -man -Tutf8 -ww 2>../groff.txt | grep -c server-rate
[[ ! -s ../groff.txt ]] || { cat ../groff.txt && false; }
bash -n usr/share/bash-completion/completions/lamewatch

# An exposure of 2.0 or less, on systemd's scale of 10.
systemd-analyze security --offline=true --threshold=20 lib/systemd/system/lamewatch.service | tail -1
