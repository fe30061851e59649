package prober

import (
	"container/heap"
	"math"
)

// queue is a first-in, first-out queue that reuses its space.
type queue[T any] struct {
	items []T
	head  int
}

func (q *queue[T]) len() int { return len(q.items) - q.head }

func (q *queue[T]) push(item T) {
	if len(q.items) == cap(q.items) && q.head > len(q.items)/2 {
		q.items, q.head = append(q.items[:0], q.items[q.head:]...), 0
	}
	q.items = append(q.items, item)
}

func (q *queue[T]) pop() T {
	q.head++
	return q.items[q.head-1]
}

// queryList is a queue threaded through its queries, so that one can leave from
// the middle. A query is in at most one list.
type queryList struct {
	first, last *query
	len         int
}

func (l *queryList) push(q *query) {
	q.previous, q.next = l.last, nil
	if l.last == nil {
		l.first = q
	} else {
		l.last.next = q
	}
	l.last = q
	l.len++
}

func (l *queryList) remove(q *query) {
	if q.previous == nil {
		l.first = q.next
	} else {
		q.previous.next = q.next
	}
	if q.next == nil {
		l.last = q.previous
	} else {
		q.next.previous = q.previous
	}
	q.previous, q.next = nil, nil
	l.len--
}

func (l *queryList) pop() *query {
	q := l.first
	l.remove(q)
	return q
}

// drain passes on the queries that are in the list now; each may put itself back.
func (l *queryList) drain(to func(*query)) {
	for range l.len {
		to(l.pop())
	}
}

// alarms is a heap of things to do later.
type alarms []alarm

type alarm struct {
	at instant
	do func()
}

func (a *alarms) set(at instant, do func()) {
	*a = append(*a, alarm{at, do})
	heap.Fix(a, len(*a)-1)
}

func (a *alarms) next() instant {
	if len(*a) == 0 {
		return math.MaxInt64
	}
	return (*a)[0].at
}

func (a *alarms) ring(now instant) {
	for a.next() <= now {
		do := (*a)[0].do
		heap.Pop(a)
		do()
	}
}

func (a *alarms) Len() int           { return len(*a) }
func (a *alarms) Less(i, j int) bool { return (*a)[i].at < (*a)[j].at }
func (a *alarms) Swap(i, j int)      { (*a)[i], (*a)[j] = (*a)[j], (*a)[i] }
func (a *alarms) Push(item any)      { *a = append(*a, item.(alarm)) } //nolint:errcheck // only alarms go in

func (a *alarms) Pop() any {
	last := len(*a) - 1
	(*a)[last], *a = alarm{}, (*a)[:last]
	return nil
}

// pending is something that is found out once, while any number of callers wait.
type pending struct {
	done    bool
	waiters []func()
}

func (p *pending) then(do func()) {
	if p.done {
		do()
	} else {
		p.waiters = append(p.waiters, do)
	}
}

func (p *pending) finish() {
	waiters := p.waiters
	p.done, p.waiters = true, nil
	for _, do := range waiters {
		do()
	}
}

// after returns a function that calls do the nth time that it is called.
func after(n int, do func()) func() {
	return func() {
		if n--; n == 0 {
			do()
		}
	}
}
