# It compiles for the other systems that we support. Optimising would double the time.
for target in darwin/arm64 freebsd/amd64; do
	GOOS=${target%/*} GOARCH=${target#*/} go build -gcflags='all=-N -l -dwarf=false' -ldflags=-w -o /dev/null ./cmd/lamewatch
done
