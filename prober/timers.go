package prober

import "math"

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

// timers is a binary heap, with the earliest first. Every query passes through it, so
// unlike container/heap it keeps the times side by side, and moves each entry once.
type timers []timerEntry

type timerEntry struct {
	at    instant
	timer *timer
}

func (h *timers) set(t *timer, at instant) {
	t.at = at
	if t.place == 0 {
		*h = append(*h, timerEntry{})
		t.place = len(*h)
	}
	h.settle(timerEntry{at, t}, t.place)
}

func (h *timers) stop(t *timer) {
	if t == nil || t.place == 0 {
		return
	}
	place, end := t.place, len(*h)-1
	last := (*h)[end]
	(*h)[end], *h, t.place = timerEntry{}, (*h)[:end], 0
	if last.timer != t {
		h.settle(last, place)
	}
}

// settle puts an entry into the heap's one free place, and moves it up or down from there.
func (h *timers) settle(entry timerEntry, place int) {
	heap := *h
	moveFrom := func(from int) {
		heap[place-1] = heap[from-1]
		heap[place-1].timer.place, place = place, from
	}
	for place > 1 && entry.at < heap[place/2-1].at {
		moveFrom(place / 2)
	}
	for child := 2 * place; child <= len(heap); child = 2 * place {
		if child < len(heap) && heap[child].at < heap[child-1].at {
			child++
		}
		if entry.at <= heap[child-1].at {
			break
		}
		moveFrom(child)
	}
	heap[place-1], entry.timer.place = entry, place
}

func (h *timers) next() instant {
	if len(*h) == 0 {
		return math.MaxInt64
	}
	return (*h)[0].at
}

func (h *timers) expire(e *engine, now instant) {
	for h.next() <= now {
		t := (*h)[0].timer
		h.stop(t)
		t.owner.expire(e)
	}
}
