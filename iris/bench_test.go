package iris_test

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/storage"
)

func benchmarkServe(b *testing.B, store *storage.Store, search string) {
	service := newService(store, iris.Config{})
	asked := iris.Request{Authority: "test", XML: []byte(request("", search))}
	b.ReportAllocs()
	for b.Loop() {
		if response, err := service.Serve(b.Context(), asked); err != nil || len(response) < 400 {
			b.Fatal(string(response), err)
		}
	}
}

func BenchmarkLookup(b *testing.B) {
	b.Run("zone", func(b *testing.B) {
		zone := zoneOf(b, 100_000)
		sweep(b, zone, day1, allAuthoritative)
		benchmarkServe(b, zone, lookup("dreg2", "domain-name", "d54321.test"))
	})
	b.Run("not cached", func(b *testing.B) {
		benchmarkServe(b, sweptZone(b), strings.Replace(lookup("dreg2", "domain-name", "d1.test"), "entityName=", "entityName =", 1))
	})
	b.Run("lame", func(b *testing.B) { benchmarkServe(b, sweptZone(b), lookup("dreg2", "domain-name", "d1.test")) })
	b.Run("dump", func(b *testing.B) { benchmarkServe(b, storeOf(b, sample(b)), lookup("dreg2", "idn", "bücher.test")) })
}
