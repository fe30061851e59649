# It compiles for the other systems that we support.
GOOS=darwin GOARCH=arm64 go build -o /dev/null ./cmd/lamewatch
GOOS=freebsd GOARCH=amd64 go build -o /dev/null ./cmd/lamewatch
