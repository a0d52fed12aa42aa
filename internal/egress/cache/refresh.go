package cache

import (
	"context"
	"errors"
	"time"
)

// A fetchOrder numbers the overlapping fetches of one key, so that a slow fetch cannot overwrite the answer of a later
// fetch.
type fetchOrder struct {
	begun, running int
	answered       int // the number of the latest that has had an answer
}

// refresh fetches an entry and updates what is stored. Redis is updated before any caller gets the entry, so a client
// whose next request goes to another replica finds the entry there.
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

// supersede replaces what memory holds for k with an answer. If the answer cannot be stored, the old entry is dropped.
// Otherwise the next outage would bring back data that the backend has deleted, or now refuses to this user.
func (c *Cache) supersede(k Key, answer record, storable bool, err error) (stored *record, dropped bool) {
	old := c.memory.get(k)
	if old != nil { // a call with a longer policy may count on this key
		answer.lifetime = max(answer.lifetime, old.lifetime)
	}
	if old != nil && errors.Is(err, ErrUnfit) {
		// The response may still suit calls that ask less of it, so it is stored. It takes the old entry's age, so the
		// call that found it unfit will fetch again.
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
