# Short names for the usual commands. Most of them take PACKAGES=./iris/... to do less.

PACKAGES ?= ./...
FUZZTIME ?= 1m

.PHONY: build test lint fuzz bench release ci

# The binary ./lamewatch.
build:
	CGO_ENABLED=0 go build -trimpath -o lamewatch ./cmd/lamewatch

# A test that needs a program which is not installed skips.
test:
	go test $(PACKAGES)

# The first run builds the linter, which takes some minutes.
lint:
	.ci/golangci-lint run $(PACKAGES)
	go run ./internal/lint .

# Each fuzz target, for FUZZTIME.
fuzz:
	.ci/fuzz $(FUZZTIME) $(PACKAGES)

bench:
	go test -run '^$$' -bench . -benchmem $(PACKAGES)

# Archives and Debian packages in dist/: make release VERSION=1.0.0 [TARGETS=linux/amd64]
release:
	.ci/release "$(VERSION)" $(TARGETS)

# Every check, or some: make ci CHECKS="lint test". As root on Debian, it installs packages.
ci:
	.ci/run $(CHECKS)
