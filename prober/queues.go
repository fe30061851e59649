package prober

// queue is a first-in, first-out queue that reuses its space.
type queue[T any] struct {
	items []T
	head  int
}

func (q *queue[T]) len() int { return len(q.items) - q.head }

func (q *queue[T]) front() *T { return &q.items[q.head] }

func (q *queue[T]) push(item T) {
	if len(q.items) == cap(q.items) && q.head > len(q.items)/2 {
		kept := copy(q.items, q.items[q.head:])
		clear(q.items[kept:])
		q.items, q.head = q.items[:kept], 0
	}
	q.items = append(q.items, item)
}

func (q *queue[T]) pop() T {
	var none T
	item := q.items[q.head]
	q.items[q.head] = none
	q.head++
	return item
}

// queryList is a queue threaded through its queries, so that one can leave from
// the middle. A query is in at most one list.
type queryList struct {
	first, last *query
	len         int
}

func (l *queryList) push(q *query) {
	q.list, q.previous, q.next = l, l.last, nil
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
	q.list, q.previous, q.next = nil, nil, nil
	l.len--
}

func (l *queryList) pop() *query {
	q := l.first
	l.remove(q)
	return q
}

// drain passes on the queries that are in the list now; each may put itself back.
func (l *queryList) drain(to func(*query)) {
	for left := l.len; left > 0 && l.len > 0; left-- {
		to(l.pop())
	}
}

// waiters are the functions to call when something is next found out.
type waiters []func()

func (w *waiters) add(do func()) { *w = append(*w, do) }

func (w *waiters) notify() {
	all := *w
	*w = nil
	for _, do := range all {
		do()
	}
}

// future is something that is found out once, while any number of callers wait.
type future struct {
	done    bool
	waiters waiters
}

func (f *future) then(do func()) {
	if f.done {
		do()
	} else {
		f.waiters.add(do)
	}
}

func (f *future) finish() {
	f.done = true
	f.waiters.notify()
}

// afterCalls returns a function that calls do the nth time that it is called.
func afterCalls(n int, do func()) func() {
	return func() {
		n--
		if n == 0 {
			do()
		}
	}
}
