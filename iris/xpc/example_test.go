package xpc_test

import (
	"context"
	"fmt"
	"net"

	"github.com/lamewatch/lamewatch/internal/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	server := xpc.NewServer(iris.ServerConfig{Handler: transporttest.Echo{}}) // a real one comes from iris.NewService
	go func() { _ = server.Serve(ctx, listener) }()

	client, err := xpc.Dial(ctx, listener.Addr().String(), iris.ClientConfig{Authority: "example"})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	response, err := client.Exchange(ctx, []byte("<request/>"))
	fmt.Println(string(response), err)
	// Output: example||anonymous|<request/> <nil>
}
