package frontend

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/iris"
)

func admitted(f *Frontend, client string, requests int) (count int) {
	for range requests {
		if f.AllowRequest(netip.MustParseAddr(client)) == nil {
			count++
		}
	}
	return count
}

func TestRateIsByClient(t *testing.T) {
	exempt := []netip.Prefix{netip.MustParsePrefix("198.51.100.0/24")}
	config := iris.ServerConfig{Limits: iris.TransportLimits{ClientRate: 10, Exempt: exempt}}
	synctest.Test(t, func(t *testing.T) {
		f := New(config)
		for _, step := range []struct {
			after  time.Duration
			client string
			want   int
		}{
			{0, "2001:db8::1", 20},
			{0, "2001:db8::2", 0}, // the same /64
			{0, "198.51.100.1", 100},
			{time.Second, "2001:db8::1", 10},
			{time.Hour, "2001:db8::1", 20}, // quiet earns no more than the burst
		} {
			time.Sleep(step.after)
			f.Reconfigure(config) // forgives nothing
			if got := admitted(f, step.client, 100); got != step.want {
				t.Errorf("%+v: %d admitted", step, got)
			}
		}
		// Two neighbours, since one may by rare chance share the slot.
		if admitted(f, "2001:db8:0:1::1", 1)+admitted(f, "2001:db8:0:2::1", 1) == 0 {
			t.Error("other clients are refused too")
		}
	})
}

func TestBytesAreByNetwork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, c := range [][4]string{
			{"192.0.2.1", "192.0.2.200", "192.0.3.1", "192.0.1.1"},
			{"2001:db8::1", "2001:db8:0:ff::1", "2001:db8:0:100::1", "2001:db8:0:200::1"},
		} {
			f := New(iris.ServerConfig{Limits: iris.TransportLimits{PrefixBytes: 1000}})
			admits := func(i, bytes int) bool { return f.AllowBytes(netip.MustParseAddr(c[i]), bytes) == nil }
			if !admits(0, 4000) || admits(1, 0) || !admits(2, 0) && !admits(3, 0) {
				t.Errorf("the networks of %q are not told apart", c)
			}
		}
	})
}
