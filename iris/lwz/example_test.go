package lwz_test

import (
	"context"
	"fmt"
	"net"

	"github.com/lamewatch/lamewatch/internal/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/lwz"
)

func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		panic(err)
	}
	server := lwz.NewServer(iris.ServerConfig{Handler: transporttest.Echo{}}) // a real one comes from iris.NewService
	go func() { _ = server.Serve(ctx, socket) }()

	client, err := lwz.Dial(ctx, socket.LocalAddr().String(), iris.ClientConfig{Authority: "example"})
	if err != nil {
		panic(err)
	}
	defer client.Close()
	response, err := client.Exchange(ctx, []byte("<request/>"))
	fmt.Println(string(response), err)
	// Output: example||anonymous|<request/> <nil>
}
