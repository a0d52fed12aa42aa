package upstream

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const (
	maxFailures   = 3               // failures in a row that make a host unhealthy; one is enough if it cannot be reached
	trialInterval = 2 * time.Second // between trial calls to an unhealthy host
)

// A host is one entry of an upstream's hosts or, with discover, one address of such an entry. It belongs to one [hostList].
type host struct {
	model.Host
	BasePath string // that of Host, revealed at load
	address  string // the IP address and port that discovery has found; empty without it
	priority uint16
	weight   float64
	*hostState
}

// writtenHost returns the host for an entry of hosts. It has no state yet.
func writtenHost(written model.Host) *host {
	return &host{Host: written, BasePath: written.BasePath.Reveal(), weight: 1}
}

// logAttributes returns what tells the host apart in a log.
func (h *host) logAttributes() []any {
	if h.address == "" {
		return []any{"host", h.Authority}
	}
	return []any{"host", h.Authority, "address", h.address}
}

// record updates the host's health after a call. onTrial says that the host was unhealthy when the call began. Only such a
// call can make it healthy again, because answers that were already on their way when it failed prove nothing.
func (h *host) record(result outcome, onTrial bool, log *slog.Logger) {
	switch result {
	case inconclusive:
	case answered, faulty:
		if h.failures.Load() != 0 {
			h.failures.Store(0)
		}
		if onTrial && h.trial.Swap(nil) != nil {
			log.Info("host is back", h.logAttributes()...)
		}
	case overloaded, timedOut, broken, unreachable:
		out := h.failures.Add(1) >= maxFailures || result == unreachable
		if out && h.trial.Swap(new(time.Now().Add(trialInterval))) == nil {
			log.Warn("host is failing and will be passed over", h.logAttributes()...)
		}
	}
}

// A hostState is the part of a host that outlives a lookup and a reload: its connections and its health.
type hostState struct {
	transport wire.Transport
	failures  atomic.Int32              // in a row
	trial     atomic.Pointer[time.Time] // when an unhealthy host gets its next call; nil for a healthy one

	client *wire.Client // the same as transport; nil under Options.Transport
	users  int          // how many hosts have this state; guarded by hostStates.mu
}

func (s *hostState) healthy() bool { return s.trial.Load() == nil }

// admit reports whether the host should get a call. An unhealthy host gets one trial call in each trialInterval: when the
// trial is due, only one caller is admitted.
func (s *hostState) admit() bool {
	due := s.trial.Load()
	if due == nil {
		return true
	}
	if time.Now().Before(*due) {
		return false
	}
	return s.trial.CompareAndSwap(due, new(time.Now().Add(trialInterval)))
}

// A hostKey is equal for hosts that are the same.
type hostKey struct{ url, address string }

func (h *host) key() hostKey { return hostKey{h.RevealURL(), h.address} }

// hostStates keeps the state of each host for as long as some list has that host. The versions of an upstream share it while
// they connect in the same way.
type hostStates struct {
	newState func(*host) *hostState

	mu     sync.Mutex
	states map[hostKey]*hostState
}

// acquire gives each host its state, which is new only if no list has that host yet.
func (s *hostStates) acquire(hosts []*host) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, h := range hosts {
		h.hostState = s.states[h.key()]
		if h.hostState == nil {
			h.hostState = s.newState(h)
			s.states[h.key()] = h.hostState
		}
		h.users++
	}
}

// release undoes acquire. A host that no list has any more still serves the calls that were given it, and each of its
// connections closes as it falls idle.
func (s *hostStates) release(hosts []*host) {
	var unused []*wire.Client
	s.mu.Lock()
	for _, h := range hosts {
		h.users--
		if h.users > 0 {
			continue
		}
		delete(s.states, h.key())
		if h.client != nil {
			unused = append(unused, h.client)
		}
	}
	s.mu.Unlock()
	for _, client := range unused {
		client.Close()
	}
}
