package main

import (
	"bytes"
	"context"
	"os"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
	"github.com/lamewatch/lamewatch/iris/lwz"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

func TestEveryExampleRequestOverEveryTransport(t *testing.T) {
	example := func(name string) []byte {
		data, err := os.ReadFile(testenv.Shared(t, "spec/examples/"+name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	a := startIRISAgent(t, string(example("dreg2-01_B_01-serialization.xml")), "  limits: {exempt: 127.0.0.1}\nprivacy: {lists: anonymous, personal_data: anonymous}")
	trust := a.certificate.Trust()
	trust.ServerName = "test"
	clients := map[string]exchanger{}
	keep := func(name string) func(exchanger, error) {
		return func(client exchanger, err error) {
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = client.Close() })
			clients[name] = client
		}
	}
	keep("LWZ")(lwz.Dial(t.Context(), a.Address("lwz").String(), iris.ClientConfig{}))
	keep("XPC")(xpc.Dial(t.Context(), a.Address("xpc").String(), iris.ClientConfig{}))
	keep("XPCS")(xpc.Dial(t.Context(), a.Address("xpcs").String(), iris.ClientConfig{TLS: trust}))
	keep("BEEP")(beep.Dial(t.Context(), a.Address("beep").String(), iris.ClientConfig{}))
	keep("BEEP under TLS")(beep.Dial(t.Context(), a.Address("beep").String(), iris.ClientConfig{TLS: trust}))

	requests, validated := 0, map[string]bool{}
	for line := range strings.Lines(string(example("RESULTS.tsv"))) {
		name, verdict, _ := strings.Cut(line, "\t")
		if !strings.HasPrefix(verdict, "valid") || !bytes.Contains(example(name), []byte("searchSet")) {
			continue
		}
		requests++
		for transport, client := range clients {
			response, err := client.Exchange(t.Context(), example(name))
			if err != nil || !bytes.HasSuffix(response, []byte("</response>")) {
				t.Errorf("%s over %s: %q, %v", name, transport, response, err)
			} else if !validated[string(response)] {
				transporttest.Validate(t, response)
				validated[string(response)] = true
			}
		}
	}
	if requests < 24 {
		t.Errorf("only %d requests were found", requests)
	}
}

type exchanger interface {
	Exchange(context.Context, []byte) ([]byte, error)
	Close() error
}
