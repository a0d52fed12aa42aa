package crew

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// The bubble fails the test if a goroutine is left at its end.
func TestCrewGrowsAndShrinksWithItsWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Crew
		together := func(n int) (idle int) {
			var barrier sync.WaitGroup
			barrier.Add(n)
			for range n {
				c.Go(func() {
					barrier.Done()
					barrier.Wait()
				})
			}
			synctest.Wait()
			c.mu.Lock()
			defer c.mu.Unlock()
			return len(c.idle)
		}
		if first, second := together(10), together(10); first != 10 || second != 10 {
			t.Errorf("%d goroutines, and then %d", first, second)
		}
		for range 21 {
			together(2)
			time.Sleep(sweepInterval / 10)
		}
		if idle := together(0); idle != 2 {
			t.Errorf("%d goroutines for the work of 2", idle)
		}
		if time.Sleep(2 * sweepInterval); together(0) != 0 {
			t.Error("goroutines are left without work")
		}
		together(3)
		if c.Close(); together(3) != 0 {
			t.Error("goroutines are left after Close")
		}
	})
}
