# The same tests under the race detector, which needs a C compiler. It leaves out the long
# seeded tests, which try rules and sizes, and would take minutes under it.
need "$(go env CC)"
seeded='RandomYears|Internets|OmittingASafeguard|AgainstModel|SizeOfTheFile|EveryInterface'
CGO_ENABLED=1 go test -race -vet=off -skip "$seeded" ./...
