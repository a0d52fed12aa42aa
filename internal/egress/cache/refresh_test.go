package cache

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/lang/model"
)

// answering is a fetch that ends after a delay, with an entry or an error.
func answering(delay time.Duration, storable bool, err error) fetcher {
	return func(context.Context) (Entry, bool, error) {
		time.Sleep(delay)
		return Entry{Status: 200}, storable, err
	}
}

func TestNoEntryOutlivesALaterAnswer(t *testing.T) {
	policy := model.CachePolicy{TTL: time.Second, StaleIfError: time.Hour}
	for name, later := range map[string]func(ask func(patience, timeout time.Duration, fetch fetcher)){
		"a response that may not be stored": func(ask func(_, _ time.Duration, _ fetcher)) {
			ask(time.Minute, time.Minute, answering(0, false, nil))
		},
		"a refusal that nobody waits for any more": func(ask func(_, _ time.Duration, _ fetcher)) {
			ask(time.Second, time.Minute, answering(2*time.Second, true, errNotFound))
		},
		"a refusal that overtakes an earlier fetch": func(ask func(_, _ time.Duration, _ fetcher)) {
			ask(time.Second, 10*time.Second, answering(5*time.Second, true, nil))
			ask(time.Minute, time.Minute, answering(0, true, errNotFound))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c := New(1 << 20)
				defer c.Close()
				ask := func(patience, timeout time.Duration, fetch fetcher) {
					ctx, cancel := context.WithTimeout(t.Context(), patience)
					defer cancel()
					_, _, _ = c.Do(ctx, Key{}, policy, timeout, fetch, coverable)
				}
				ask(time.Minute, time.Minute, answering(0, true, nil))
				time.Sleep(time.Minute)
				later(ask)
				time.Sleep(time.Minute)

				errDown := errors.New("down")
				if _, source, err := c.Do(t.Context(), Key{}, policy, time.Minute, answering(0, true, errDown), coverable); !errors.Is(err, errDown) {
					t.Errorf("the outage was covered, from source %d", source)
				}
			})
		})
	}
}
