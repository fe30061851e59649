# The rules of .golangci.yml hold, those on imports among them.
golangci-lint run --allow-parallel-runners
