// Package discover asks DNS for the addresses behind a service's name.
package discover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/weftgw/weft/internal/lang/model"
)

// maxTargetLookups is how many targets of SRV records are looked up at once.
const maxTargetLookups = 16

var (
	errNoAddress = errors.New("no A or AAAA record")
	errNoService = errors.New("no SRV record")
)

// An Endpoint is one address of a service.
type Endpoint struct {
	Addr netip.Addr
	Port uint16 // 0 unless an SRV record names it
	// The endpoints of the lowest Priority that can be reached share the calls, each in proportion to its Weight. A Weight is
	// 0 only beside a greater one of the same Priority.
	Priority uint16
	Weight   float64

	target string // the name that has the address
}

// A Resolver looks names up as a discover block says. It is safe for concurrent use.
type Resolver struct {
	config model.Discover
	dns    dnsClient
}

// A dnsClient is a [net.Resolver]. Tests wrap it, since only the system can give it search domains.
type dnsClient interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	LookupSRV(ctx context.Context, service, proto, name string) (string, []*net.SRV, error)
}

// NewResolver returns a Resolver for a discover block.
func NewResolver(config model.Discover) *Resolver {
	r := &Resolver{config: config}
	r.dns = &net.Resolver{PreferGo: config.Nameserver != "", Dial: r.dial}
	return r
}

func (r *Resolver) dial(ctx context.Context, network, systemServer string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, cmp.Or(r.config.Nameserver, systemServer))
	if err != nil {
		return nil, err
	}
	// Package net heeds only the deadline of ctx while it waits for an answer. A silent server would hold up a shutdown.
	context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			_ = conn.Close()
		}
	})
	return conn, nil
}

// Lookup returns the endpoints of a name, in a fixed order. last is what it returned for that name before.
//
// The result is always the best list that is known, even beside an error. If the lookup fails or finds nothing, that is last.
// If only some of its questions go unanswered, last stands in for those.
func (r *Resolver) Lookup(ctx context.Context, name string, last []Endpoint) ([]Endpoint, error) {
	// The search domains of this machine belong to its own name servers.
	if r.config.Nameserver != "" && !strings.HasSuffix(name, ".") {
		name += "."
	}
	lookup := r.lookupAddresses
	if r.config.SRV {
		lookup = r.lookupService
	}
	found, err := lookup(ctx, name, last)
	if len(found) == 0 {
		return last, err
	}
	slices.SortFunc(found, func(a, b Endpoint) int {
		return cmp.Or(cmp.Compare(a.Priority, b.Priority), a.Addr.Compare(b.Addr), cmp.Compare(a.Port, b.Port),
			cmp.Compare(a.target, b.target), cmp.Compare(a.Weight, b.Weight))
	})
	return found, err
}

// lookupAddresses asks for A and AAAA records together, so that both are those of one name. Asked alone, a family that the
// service lacks would be sought in the further search domains, where the name may be a stranger's.
func (r *Resolver) lookupAddresses(ctx context.Context, name string, last []Endpoint) ([]Endpoint, error) {
	addrs, err := r.dns.LookupNetIP(ctx, "ip", name)
	for i, addr := range addrs {
		addrs[i] = addr.Unmap()
	}
	known := addressesOf(name, last)
	if mayPass(err) {
		return endpointsAt(name, known), reason(err, errNoAddress)
	}

	// Package net hides the failure of one question behind the answer to the other, so a lost packet looks as if a whole
	// family had gone.
	for _, f := range families {
		if slices.ContainsFunc(addrs, f.has) {
			continue
		}
		kept, failure := r.confirm(ctx, name, f, known)
		addrs = append(addrs, kept...)
		if len(kept) > 0 {
			err = failure
		}
	}
	if err != nil || len(addrs) == 0 {
		err = reason(err, errNoAddress)
	}
	return endpointsAt(name, addrs), err
}

// A family is a version of IP.
type family struct {
	network string
	has     func(netip.Addr) bool
}

var families = []family{{"ip4", netip.Addr.Is4}, {"ip6", netip.Addr.Is6}}

// confirm returns those known addresses of one family that the name still has. If the question goes unanswered, that is all
// of them, beside the error.
func (r *Resolver) confirm(ctx context.Context, name string, f family, known []netip.Addr) ([]netip.Addr, error) {
	known = slices.DeleteFunc(slices.Clone(known), func(addr netip.Addr) bool { return !f.has(addr) })
	if len(known) == 0 {
		return nil, nil
	}
	current, err := r.dns.LookupNetIP(ctx, f.network, name)
	if mayPass(err) {
		return known, err
	}
	return slices.DeleteFunc(known, func(addr netip.Addr) bool {
		return !slices.ContainsFunc(current, func(other netip.Addr) bool { return other.Unmap() == addr })
	}), nil
}

// addressesOf returns the addresses of the endpoints that belong to a name.
func addressesOf(name string, endpoints []Endpoint) (addrs []netip.Addr) {
	for _, e := range endpoints {
		if e.target == name {
			addrs = append(addrs, e.Addr)
		}
	}
	return addrs
}

// endpointsAt returns one endpoint for each distinct address of a name.
func endpointsAt(name string, addrs []netip.Addr) (endpoints []Endpoint) {
	slices.SortFunc(addrs, netip.Addr.Compare)
	for _, addr := range slices.Compact(addrs) {
		endpoints = append(endpoints, Endpoint{Addr: addr, Weight: 1, target: name})
	}
	return endpoints
}

// lookupService reads the SRV records of a name (RFC 2782), and then the addresses of their targets.
func (r *Resolver) lookupService(ctx context.Context, name string, last []Endpoint) ([]Endpoint, error) {
	// If some records have a malformed target, the others come with an error.
	_, records, err := r.dns.LookupSRV(ctx, "", "", name)
	records = slices.DeleteFunc(records, func(record *net.SRV) bool { return record.Target == "." || record.Port == 0 })
	if err != nil || len(records) == 0 {
		err = reason(err, errNoService)
	}

	addresses, targetErr := r.lookupTargets(ctx, records, last)
	hasWeights := map[uint16]bool{} // by priority
	for _, record := range records {
		if record.Weight > 0 && len(addresses[record.Target]) > 0 {
			hasWeights[record.Priority] = true
		}
	}
	var found []Endpoint
	for _, record := range records {
		weight := 1.0
		if hasWeights[record.Priority] {
			weight = float64(record.Weight)
		}
		for _, e := range addresses[record.Target] {
			e.Port = record.Port
			e.Priority = record.Priority
			e.Weight = weight / float64(len(addresses[record.Target])) // The weight is the target's, however many addresses it has.
			found = append(found, e)
		}
	}
	return found, cmp.Or(err, targetErr)
}

// lookupTargets returns the addresses of each record's target, and the error of the first target by name that has one.
func (r *Resolver) lookupTargets(ctx context.Context, records []*net.SRV, last []Endpoint) (map[string][]Endpoint, error) {
	var targets []string
	for _, record := range records {
		targets = append(targets, record.Target)
	}
	slices.Sort(targets)
	targets = slices.Compact(targets)

	found := make([][]Endpoint, len(targets))
	errs := make([]error, len(targets))
	var asking errgroup.Group
	asking.SetLimit(maxTargetLookups)
	for i, target := range targets {
		asking.Go(func() error {
			found[i], errs[i] = r.lookupAddresses(ctx, target, last)
			return nil
		})
	}
	_ = asking.Wait() // The errors are in errs.

	addresses := make(map[string][]Endpoint, len(targets))
	var err error
	for i, target := range targets {
		addresses[target] = found[i]
		if err == nil && errs[i] != nil {
			err = fmt.Errorf("its target %s: %w", strings.TrimSuffix(target, "."), errs[i])
		}
	}
	return addresses, err
}

// mayPass reports whether a question got no answer, or the answer that the server has failed. A refusal is not among those:
// a server that does not recurse refuses each question for which it has no record.
func mayPass(err error) bool {
	failure, ok := errors.AsType[*net.DNSError](err)
	return ok && (failure.IsTemporary || failure.IsTimeout)
}

// reason says why a question found nothing. It returns none if there is no such record. The text of a [net.DNSError] will
// not do, since it names the system's server even if another was asked.
func reason(err, none error) error {
	failure, ok := errors.AsType[*net.DNSError](err)
	switch {
	case !ok, failure.IsNotFound:
		return none
	case failure.IsTimeout:
		return errors.New("the name server did not answer")
	case failure.Err == "server misbehaving":
		return errors.New("the name server has failed, or refuses to answer for this name")
	}
	// What comes before the last colon names a local port, and would make each failure of one outage look new.
	cause := failure.Err[strings.LastIndex(failure.Err, ":")+1:]
	return errors.New("asking the name server: " + strings.TrimSpace(cause))
}
