package prober

import (
	"math/rand/v2"
	"testing"
)

func TestTimersExpireInOrderHoweverTheyAreSetAndStopped(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var heap timers
	var now instant
	all, running := make([]timer, 100), map[*timer]bool{}
	for i := range all {
		all[i].owner = timerFunc(func() {
			if !running[&all[i]] || all[i].at != now {
				t.Fatalf("a timer for %d expired at %d (running: %t)", all[i].at, now, running[&all[i]])
			}
			delete(running, &all[i])
		})
	}
	for ; now < 5000; now++ {
		set, stopped := &all[random.IntN(len(all))], &all[random.IntN(len(all))]
		heap.set(set, now+instant(random.IntN(60)))
		running[set] = true
		heap.stop(stopped)
		delete(running, stopped)
		heap.expire(nil, now)
		if len(heap) != len(running) {
			t.Fatalf("%d timers are in the heap, want %d", len(heap), len(running))
		}
	}
}
