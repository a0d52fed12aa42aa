package cache

import (
	"context"
	"errors"
	"time"
)

// A fetchOrder numbers the fetches of one key that overlap, so that a slow one cannot put its answer over a later one's.
type fetchOrder struct {
	begun, running int
	answered       int // the number of the latest that has had an answer
}

// refresh fetches an entry, and brings what is stored up to date. Redis has that before any caller does, so a client that
// turns to another replica next finds it there.
func (c *Cache) refresh(ctx context.Context, q query) result {
	order, number := c.begin(q.key)
	defer c.end(q.key, order)
	e, storable, err := q.fetch(ctx)
	fetched := result{
		record:  &record{Entry: e, fetched: time.Now(), lifetime: lifetime(q.policy)},
		err:     err,
		private: !storable && (err == nil || len(e.Header) > 0),
	}
	if err != nil && q.isOutage(err) {
		return fetched
	}

	var (
		stored  *record
		dropped bool
	)
	c.mu.Lock()
	if number > order.answered {
		order.answered = number
		stored, dropped = c.supersede(q.key, *fetched.record, storable, err)
	}
	c.mu.Unlock()
	if stored != nil {
		save(ctx, c.redis.Load(), q.key, stored)
	} else if dropped {
		remove(ctx, c.redis.Load(), q.key)
	}
	return fetched
}

// supersede puts an answer in place of what memory holds for k, or drops that if the answer cannot be stored. Otherwise
// the next outage would bring back what the backend has deleted, or now refuses to this user.
func (c *Cache) supersede(k Key, answer record, storable bool, err error) (stored *record, dropped bool) {
	old := c.memory.get(k)
	if old != nil { // a call with a longer policy may count on this key
		answer.lifetime = max(answer.lifetime, old.lifetime)
	}
	if old != nil && errors.Is(err, ErrUnfit) {
		// A call that asks less of a response keeps its entry. As that gets no younger, the one that found it unfit asks again.
		answer.fetched = old.fetched
		err = nil
	}
	if err == nil && storable && c.memory.put(k, &answer) {
		return &answer, false
	}
	c.memory.remove(k)
	return nil, old != nil
}

func (c *Cache) begin(k Key) (_ *fetchOrder, number int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	order := c.fetches[k]
	if order == nil {
		order = new(fetchOrder)
		c.fetches[k] = order
	}
	order.begun++
	order.running++
	return order, order.begun
}

func (c *Cache) end(k Key, order *fetchOrder) {
	c.mu.Lock()
	defer c.mu.Unlock()
	order.running--
	if order.running == 0 {
		delete(c.fetches, k)
	}
}
