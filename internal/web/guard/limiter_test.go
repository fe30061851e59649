package guard

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestLimiterAllowsABurstAndThenTheRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l limiter[int]
		exhaust := func() (taken int, wait time.Duration) {
			for ; ; taken++ {
				wait = l.take(1, 30, time.Minute, actionBurst)
				if wait > 0 {
					return taken, wait
				}
			}
		}
		burst, wait := exhaust()
		time.Sleep(wait)
		afterWaiting, _ := exhaust()
		time.Sleep(10 * time.Second)
		if later, _ := exhaust(); burst != 10 || afterWaiting != 1 || later != 5 {
			t.Errorf("%d at once, %d after the wait, and %d in ten seconds", burst, afterWaiting, later)
		}
	})
}

func TestLimiterForgetsAndStaysBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var l limiter[int]
		for client := range 2 * maxClients {
			l.take(client+1, 1, time.Second, requestBurst)
		}
		if len(l.paid) > maxClients+1 {
			t.Errorf("it holds %d clients", len(l.paid))
		}
		time.Sleep(time.Minute)
		if wait := l.take(-1, 1, time.Second, requestBurst); wait > 0 || len(l.paid) != 1 {
			t.Errorf("a minute later it holds %d, and a newcomer waits %v", len(l.paid), wait)
		}
	})
}
