package prober

import (
	"container/heap"
	"math"
)

// timer is something to do later. It is part of its owner, so setting it allocates nothing.
type timer struct {
	at    instant
	place int // in the heap, counted from 1; zero while the timer is not set
	owner timerOwner
}

type timerOwner interface{ expire(*engine) }

type timerFunc func()

func (f timerFunc) expire(*engine) { f() }

// at has a function called at the given time, or in the next step if that has passed.
func (e *engine) at(when instant, do func()) *timer {
	t := &timer{owner: timerFunc(do)}
	e.timers.set(t, when)
	return t
}

// timers is a heap, with the earliest first.
type timers []*timer

func (h *timers) set(t *timer, at instant) {
	t.at = at
	if t.place == 0 {
		heap.Push(h, t)
	} else {
		heap.Fix(h, t.place-1)
	}
}

func (h *timers) stop(t *timer) {
	if t != nil && t.place != 0 {
		heap.Remove(h, t.place-1)
	}
}

func (h *timers) next() instant {
	if len(*h) == 0 {
		return math.MaxInt64
	}
	return (*h)[0].at
}

func (h *timers) expire(e *engine, now instant) {
	for h.next() <= now {
		t := (*h)[0]
		heap.Pop(h)
		t.owner.expire(e)
	}
}

func (h *timers) Len() int           { return len(*h) }
func (h *timers) Less(i, j int) bool { return (*h)[i].at < (*h)[j].at }

func (h *timers) Swap(i, j int) {
	(*h)[i], (*h)[j] = (*h)[j], (*h)[i]
	(*h)[i].place, (*h)[j].place = i+1, j+1
}

func (h *timers) Push(item any) {
	t := item.(*timer) //nolint:errcheck // only timers go in
	*h = append(*h, t)
	t.place = len(*h)
}

func (h *timers) Pop() any {
	last := len(*h) - 1
	(*h)[last].place = 0
	(*h)[last], *h = nil, (*h)[:last]
	return nil
}
