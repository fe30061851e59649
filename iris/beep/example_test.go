package beep_test

import (
	"context"
	"fmt"
	"net"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
)

// echo stands in for the handler that iris.NewService makes.
type echo struct{}

func (echo) RegistryTypes() []string { return []string{"urn:ietf:params:xml:ns:dreg2"} }

func (echo) Serve(_ context.Context, request iris.Request) ([]byte, error) {
	return fmt.Appendf(nil, "%s was asked %s", request.Authority, request.XML), nil
}

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	server := beep.NewServer(iris.ServerConfig{Handler: echo{}})
	go func() { _ = server.Serve(ctx, listener) }()

	client, err := beep.Dial(ctx, listener.Addr().String(), iris.ClientConfig{Authority: "example"})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	response, err := client.Exchange(ctx, []byte("<request/>"))
	fmt.Println(string(response), err)
	// Output: example was asked <request/> <nil>
}
