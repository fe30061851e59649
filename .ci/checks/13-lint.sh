# The rules of .golangci.yml hold, those on imports among them.
.ci/golangci-lint version || skip "golangci-lint, which could not be built"
.ci/golangci-lint run --allow-parallel-runners
