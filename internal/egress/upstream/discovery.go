package upstream

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/weftgw/weft/internal/egress/discover"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/model"
)

const (
	lookupTimeout = 15 * time.Second // leaves a resolver the time to ask again after a lost packet
	emptyInterval = time.Second      // the longest time between lookups while the upstream has no host at all
	gatherTimeout = time.Second      // how long the first list waits for further names, so that each gets its share
)

// A lookupFunc is [discover.Resolver.Lookup].
type lookupFunc func(ctx context.Context, name string, last []discover.Endpoint) ([]discover.Endpoint, error)

// A discovery keeps the list of a balancer up to date, in the background. Each version of an upstream has one.
type discovery struct {
	config   *model.Upstream
	lookup   lookupFunc
	balancer *balancer
	states   *hostStates
	log      *slog.Logger
	workers  *workers

	begin   sync.Once
	tried   chan struct{} // closed once there is a host, or the first lookups have ended
	endWait func()        // closes tried, unless it is closed
	retired chan struct{}

	mu       sync.Mutex
	answers  []answer // one for each name in hosts; replaced and never changed, since snapshots share it
	gathered bool     // whether a first list may be made of some of the names
}

// An answer is what is known of one name.
type answer struct {
	name      string
	endpoints []discover.Endpoint // the last good list
	err       error               // of the latest lookup
	goodAt    time.Time           // when a lookup last succeeded
}

// workers are the goroutines of all the discoveries of a registry.
type workers struct {
	sync.WaitGroup
	ctx    context.Context // ends when the registry is closed
	cancel context.CancelFunc
}

// newDiscovery returns a discovery that has not started. It begins with the answers of the previous version, which may be
// nil, so that a reload neither waits for the name server nor depends on it.
func (r *Registry) newDiscovery(v *version, previous *discovery, log *slog.Logger) *discovery {
	d := &discovery{
		config: v.config, lookup: r.newLookup(*v.config.Discover), balancer: v.hosts, states: v.states, log: log,
		workers: &r.workers, tried: make(chan struct{}), retired: make(chan struct{}),
	}
	d.endWait = sync.OnceFunc(func() { close(d.tried) })
	var known []answer
	if previous != nil && sameRecords(*previous.config.Discover, *v.config.Discover) {
		known = previous.snapshot()
	}
	for _, h := range v.config.Hosts {
		if !h.IsAddress() && indexOfName(d.answers, h) < 0 {
			a := answer{name: hostName(h)}
			if i := indexOfName(known, h); i >= 0 {
				a = known[i]
			}
			d.answers = append(d.answers, a)
		}
	}
	if slices.ContainsFunc(d.answers, func(a answer) bool { return a.endpoints != nil }) {
		d.publish()
	}
	return d
}

// sameRecords reports whether two discover blocks ask the same server for the same kind of record.
func sameRecords(a, b model.Discover) bool { return a.SRV == b.SRV && a.Nameserver == b.Nameserver }

func hostName(h model.Host) string {
	name, _ := wire.HostPort(h.Scheme, h.Authority)
	return name
}

func indexOfName(answers []answer, h model.Host) int {
	return slices.IndexFunc(answers, func(a answer) bool { return a.name == hostName(h) })
}

func (d *discovery) snapshot() []answer {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.answers
}

// start begins the lookups, unless they have begun or the discovery is retired.
func (d *discovery) start() {
	d.begin.Do(func() { d.workers.Go(d.run) })
}

// retire ends the lookups and gives up the hosts. A lookup under way is finished first, since a call may be waiting for it.
func (d *discovery) retire() {
	close(d.retired)
	d.begin.Do(func() {
		d.endWait()
		d.releaseHosts()
	})
}

func (d *discovery) releaseHosts() {
	if list := d.balancer.list.Load(); list != nil {
		d.states.release(list.hosts)
	}
}

// run watches each name from a goroutine of its own, so that one whose server is silent holds up no other.
func (d *discovery) run() {
	defer d.releaseHosts()
	names := len(d.snapshot())
	asked := make(chan struct{}, names)
	var watching sync.WaitGroup
	for i := range names {
		watching.Go(func() {
			d.poll(i)
			asked <- struct{}{}
			d.watch(i)
		})
	}
	d.gather(asked, names)
	d.endWait()
	watching.Wait()
}

// gather waits for the first lookup of each name. Once one has ended, the first list waits only a while for the others.
// A written address counts as a lookup that has ended.
func (d *discovery) gather(asked <-chan struct{}, names int) {
	var timeout <-chan time.Time
	if slices.ContainsFunc(d.config.Hosts, model.Host.IsAddress) {
		timeout = time.After(gatherTimeout)
	}
	for names > 0 {
		select {
		case <-asked:
			names--
			if timeout == nil {
				timeout = time.After(gatherTimeout)
			}
		case <-timeout:
			d.endGathering()
		}
	}
	d.endGathering()
}

// endGathering makes the first list of the answers that have come so far.
func (d *discovery) endGathering() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.gathered = true
	if d.balancer.list.Load() == nil {
		d.publish()
	}
}

// watch polls one name until the discovery is retired.
func (d *discovery) watch(i int) {
	for {
		interval := d.config.Discover.Every
		if d.balancer.list.Load() == nil && d.snapshot()[i].endpoints == nil {
			interval = min(interval, emptyInterval)
		}
		select {
		case <-time.After(interval):
			d.poll(i)
		case <-d.retired:
			return
		}
	}
}

// poll looks up one name, and replaces the balancer's list if its addresses have changed.
func (d *discovery) poll(i int) {
	ctx, cancel := context.WithTimeout(d.workers.ctx, lookupTimeout)
	defer cancel()
	before := d.snapshot()[i]
	after := before
	after.endpoints, after.err = d.lookup(ctx, before.name, before.endpoints)
	if d.workers.ctx.Err() != nil {
		return // The lookup was called off, which says nothing about the name.
	}
	if after.err == nil {
		after.goodAt = time.Now()
	}

	d.mu.Lock()
	d.answers = slices.Clone(d.answers)
	d.answers[i] = after
	mayPublish := d.gathered || d.balancer.list.Load() != nil
	if mayPublish && !slices.Equal(before.endpoints, after.endpoints) {
		d.publish()
	}
	d.mu.Unlock()
	d.logChange(before, after)
}

// logChange logs an outage when it begins, changes its cause and ends, and not at each lookup.
func (d *discovery) logChange(before, after answer) {
	log := d.log.With("name", after.name, "addresses", len(after.endpoints))
	switch {
	case after.err == nil && before.err != nil:
		log.Info("lookups succeed again")
	case fmt.Sprint(after.err) == fmt.Sprint(before.err):
	case len(after.endpoints) > 0:
		log.Warn("lookup failed; calls go to the last known addresses", "error", after.err)
	default:
		log.Warn("lookup failed, and no address is known", "error", after.err)
	}
	if len(before.endpoints) > 0 && !slices.Equal(before.endpoints, after.endpoints) {
		log.Info("addresses have changed")
	}
}

// publish gives the balancer a list of the hosts that the answers name, if there are any. Once the discovery has started, the
// caller must hold the lock.
func (d *discovery) publish() {
	var entries []*host
	for _, written := range d.config.Hosts {
		if written.IsAddress() {
			entries = append(entries, writtenHost(written))
			continue
		}
		_, writtenPort := wire.HostPort(written.Scheme, written.Authority)
		for _, e := range d.answers[indexOfName(d.answers, written)].endpoints {
			port := writtenPort
			if e.Port != 0 {
				port = strconv.Itoa(int(e.Port))
			}
			h := writtenHost(written)
			h.address = net.JoinHostPort(e.Addr.String(), port)
			h.priority = e.Priority
			h.weight = e.Weight
			entries = append(entries, h)
		}
	}
	if len(entries) == 0 {
		return
	}
	// The new list takes its hosts before the old list lets go, so that those which stay keep their connections and health.
	if old := d.balancer.list.Swap(rankedList(entries, d.states)); old != nil {
		d.states.release(old.hosts)
	}
	d.endWait()
}

// firstHost picks a host for a call that has come before any was known. It waits for the first lookups, but for no later ones.
func (d *discovery) firstHost(ctx context.Context, req *wire.Request) (*host, error) {
	d.start()
	ctx, cancel := withRequestDeadline(ctx, req)
	defer cancel()
	select {
	case <-d.tried:
	case <-ctx.Done():
		return nil, fmt.Errorf("waiting for the name server: %w", ctx.Err())
	}
	if h := d.balancer.pick(); h != nil {
		return h, nil
	}
	first := d.snapshot()[0]
	return nil, fmt.Errorf("%w: looking up %s: %w", wire.ErrDial, first.name, cmp.Or(first.err, context.Canceled))
}
