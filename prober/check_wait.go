package prober

import "github.com/lamewatch/lamewatch/registry"

// This file is how a stage of a domainCheck waits, and how a quick check stops waiting.

// ask starts a query that the present stage waits for. Its asker must call done.
func (c *domainCheck) ask(q *query) { c.askAt(c.engine.now, q) }

func (c *domainCheck) askAt(when instant, q *query) {
	e := c.engine
	c.open++
	q.server.waiting++
	switch {
	case c.cutShort:
		e.at(e.now, func() { e.giveUp(q, registry.CodeCutShort) })
		return
	case when > e.now:
		e.askAt(when, q)
	default:
		e.ask(q)
	}
	if e.job.Quick {
		c.queries = append(c.queries, q)
	}
}

func (c *domainCheck) done(q *query) {
	q.server.waiting--
	c.open--
	c.advance()
}

// askThen is ask for a question whose outcome goes to a function.
func (c *domainCheck) askThen(when instant, s *server, what question, proof standard, then func(result)) *plainQuery {
	var q *plainQuery
	q = newQuery(s, what, proof, func(r result) {
		then(r)
		c.done(&q.query)
	})
	c.askAt(when, &q.query)
	return q
}

// await has the present stage wait for something that other checks need too.
func (c *domainCheck) await(f *future, then func()) {
	if f.done {
		then()
		return
	}
	if c.cutShort {
		return
	}
	c.open++
	c.awaited++
	stage := c.stage
	f.then(func() {
		if c.stage == stage && !c.cutShort {
			then()
			c.open--
			c.awaited--
			c.advance()
		}
	})
}

// cut ends whatever a quick check is still waiting for.
func (c *domainCheck) cut() {
	queries := c.queries
	c.cutShort, c.queries = true, nil
	c.open, c.awaited = c.open-c.awaited+1, 0
	for _, q := range queries {
		if !q.done {
			c.engine.giveUp(q, registry.CodeCutShort)
		}
	}
	c.open--
	c.advance()
}
