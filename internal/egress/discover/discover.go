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
	"sync"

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
	dns    *net.Resolver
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

// lookupAddresses asks for A and AAAA records apart. Asked for both, package net hides the failure of one question behind
// the answer to the other, and a lost packet would remove every address of that family.
func (r *Resolver) lookupAddresses(ctx context.Context, name string, last []Endpoint) ([]Endpoint, error) {
	var v6 []netip.Addr
	var v6Err error
	var asking sync.WaitGroup
	asking.Go(func() { v6, v6Err = r.dns.LookupNetIP(ctx, "ip6", name) })
	v4, v4Err := r.dns.LookupNetIP(ctx, "ip4", name)
	asking.Wait()

	var found []Endpoint
	for _, addr := range slices.Concat(v4, v6) {
		found = append(found, Endpoint{Addr: addr.Unmap(), Weight: 1, target: name})
	}
	var err error
	for _, e := range last {
		familyErr := v6Err
		if e.Addr.Is4() {
			familyErr = v4Err
		}
		if e.target == name && mayPass(familyErr) {
			found = append(found, Endpoint{Addr: e.Addr, Weight: 1, target: name})
			err = reason(familyErr, errNoAddress)
		}
	}
	if len(found) == 0 {
		if !mayPass(v4Err) && mayPass(v6Err) {
			return nil, reason(v6Err, errNoAddress)
		}
		return nil, reason(v4Err, errNoAddress)
	}
	slices.SortFunc(found, func(a, b Endpoint) int { return a.Addr.Compare(b.Addr) })
	return slices.Compact(found), err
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
