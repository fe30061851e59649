package registry_test

import (
	"fmt"

	"github.com/lamewatch/lamewatch/registry"
)

func ExampleParseName() {
	name, err := registry.ParseName("Bücher.TEST.")
	fmt.Println(name, name.Unicode(), err)
	// Output: xn--bcher-kva.test bücher.test <nil>
}

func ExampleVerdict_State() {
	verdict := registry.Verdict{Domain: "shop.test", Links: []registry.LinkVerdict{
		registry.JudgeLink("ns1.shop.test", []registry.Evidence{{Code: registry.CodeAuthoritative}}),
		registry.JudgeLink("ns.old.example", []registry.Evidence{{Code: registry.CodeRefused}}),
	}}
	state, _ := verdict.State()
	fmt.Println(state, verdict.Links[1].Reason)
	// Output: partial queryRefused
}
