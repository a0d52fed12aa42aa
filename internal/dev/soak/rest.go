package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"
)

// What a gateway at rest may hold beyond what it held before: timers that sweep, and a full cache.
const (
	spareGoroutines  = 4
	spareDescriptors = 2
	spareHeap        = 8 << 20
)

// A footprint is what the gateway holds at one moment.
type footprint struct {
	goroutines, descriptors int
	heap                    int64 // live bytes
	resident, peak          int64
}

func (l footprint) String() string {
	return fmt.Sprintf("%d goroutines, %d descriptors, %s of live heap, %s resident (peak %s)",
		l.goroutines, l.descriptors, size(l.heap), size(l.resident), size(l.peak))
}

func size(n int64) string { return humanize.IBytes(uint64(n)) }

// checkRest compares the live heap, since Go hands free memory back to the system only over minutes.
func (l footprint) checkRest(before footprint) error {
	if l.goroutines > before.goroutines+spareGoroutines || l.descriptors > before.descriptors+spareDescriptors ||
		l.heap > before.heap+spareHeap {
		return fmt.Errorf("not back at rest: %s; before the load %s", l, before)
	}
	return nil
}

func (g *gateway) footprint(ctx context.Context) (footprint, error) {
	usage, err := g.Usage()
	if err != nil {
		return footprint{}, err
	}
	l := footprint{descriptors: usage.Descriptors, resident: usage.Memory, peak: usage.Peak}
	return l, errors.Join(
		g.scanProfile(ctx, "goroutine?debug=1", "goroutine profile: total ", &l.goroutines),
		// A sync.Pool is empty only after the second collection.
		g.scanProfile(ctx, "heap?gc=1&debug=1", "# HeapAlloc = ", &l.heap),
		g.scanProfile(ctx, "heap?gc=1&debug=1", "# HeapAlloc = ", &l.heap),
	)
}

// scanProfile reads the number that follows a label in a profile of the admin listener.
func (g *gateway) scanProfile(ctx context.Context, profile, label string, number any) error {
	text, err := get(ctx, "http://"+g.Admin+"/debug/pprof/"+profile)
	if err != nil {
		return err
	}
	_, rest, _ := strings.Cut(text, label)
	if _, err := fmt.Sscan(rest, number); err != nil {
		return fmt.Errorf("no %q in %s: %w", label, profile, err)
	}
	return nil
}
