package storage_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/alerttest"
	"github.com/lamewatch/lamewatch/registry"
)

// BenchmarkOutbox stores sweeps of a zone in which a tenth of the domains stay
// lame, in turn without and with a receiver, and reports what the receiver costs.
func BenchmarkOutbox(b *testing.B) {
	domains := make([]string, 100_000)
	for i := range domains {
		domains[i] = fmt.Sprintf("d%06d.test ns1.p%d.example ns2.p%[2]d.example", i, i%1000)
	}
	r := alerttest.NewRegistry(b, domains...)
	for i := range 200 {
		r.Answers[registry.Name(fmt.Sprintf("ns%d.p%d.example", 1+i%2, i/2))] = registry.CodeRefused
	}
	sweep := func(policy *registry.EventPolicy) time.Duration {
		r.Must(r.SetEventPolicy(policy, nil))
		started := time.Now()
		r.Sweep()
		return time.Since(started)
	}
	policy := &registry.EventPolicy{Lame: registry.Threshold{Sweeps: 1}, Hosts: 50}
	sweep(policy)
	var without, with time.Duration
	for b.Loop() {
		without += sweep(nil)
		with += sweep(policy)
	}
	b.ReportMetric(float64(with)/float64(without), "with/without")
}
