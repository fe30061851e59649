# With Debian's nats-server, which is from before 2.12: sweeps go on with a node of a cluster killed or shut down.
need nats-server
go test ./internal/fleet -run Cluster -nats-server nats-server
