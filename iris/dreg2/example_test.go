package dreg2_test

import (
	"fmt"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/dreg2"
)

func ExampleType() {
	var store iris.Store // such as a *storage.Store
	service := iris.NewService(store, iris.Config{}, dreg2.Type())
	fmt.Println(service.RegistryTypes())
	// Output: [urn:ietf:params:xml:ns:dreg2]
}
