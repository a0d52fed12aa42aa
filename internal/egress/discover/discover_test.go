package discover

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/net/dns/dnsmessage"

	"github.com/weftgw/weft/internal/dev/weftest/dnstest"
	"github.com/weftgw/weft/internal/lang/model"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A watcher looks one name up again and again, as an upstream does.
type watcher struct {
	*dnstest.Server
	t        *testing.T
	resolver *Resolver
	last     []Endpoint
}

func newWatcher(t *testing.T, srv bool) *watcher {
	server := dnstest.Start(t)
	return &watcher{Server: server, t: t, resolver: NewResolver(model.Discover{SRV: srv, Nameserver: server.Addr})}
}

// want looks up users.test. Each endpoint is written as address, priority and weight.
func (w *watcher) want(endpoints, failure string) {
	w.t.Helper()
	var err error
	w.last, err = w.resolver.Lookup(w.t.Context(), "users.test", w.last)
	var got []string
	for _, e := range w.last {
		got = append(got, fmt.Sprintf("%s %d %g", netip.AddrPortFrom(e.Addr, e.Port), e.Priority, e.Weight))
	}
	if strings.Join(got, ", ") != endpoints || (err != nil || failure != "") && fmt.Sprint(err) != failure {
		w.t.Errorf("got %q, %v\nwant %q, %s", strings.Join(got, ", "), err, endpoints, failure)
	}
}

func only(name string, kind dnsmessage.Type, fault dnstest.Fault) func(string, dnsmessage.Type) dnstest.Fault {
	return func(askedName string, askedKind dnsmessage.Type) dnstest.Fault {
		if askedName == name && askedKind == kind {
			return fault
		}
		return dnstest.None
	}
}

const serverFailed = "the name server has failed, or refuses to answer for this name"

func TestAFailedOrEmptyAnswerKeepsTheLastList(t *testing.T) {
	w := newWatcher(t, false)
	w.want("", "no A or AAAA record")
	w.SetAddresses("users.test", "127.0.0.3", "::1", "127.0.0.2", "127.0.0.3")
	const all = "127.0.0.2:0 0 1, 127.0.0.3:0 0 1, [::1]:0 0 1"
	w.want(all, "")
	w.SetAddresses("users.test")
	w.want(all, "no A or AAAA record")
	for _, fault := range []dnstest.Fault{dnstest.Fail, dnstest.Refuse} {
		w.SetFault(dnstest.Always(fault))
		w.want(all, serverFailed)
	}
	w.SetFault(nil)
	w.SetAddresses("users.test", "127.0.0.4")
	w.want("127.0.0.4:0 0 1", "")
}

func TestAFailureOfOneFamilyKeepsOnlyItsAddresses(t *testing.T) {
	w := newWatcher(t, false)
	w.SetAddresses("users.test", "127.0.0.2", "::1")
	w.want("127.0.0.2:0 0 1, [::1]:0 0 1", "")
	w.SetAddresses("users.test", "127.0.0.3", "::1")
	w.SetFault(only("users.test", dnsmessage.TypeA, dnstest.Fail))
	w.want("127.0.0.2:0 0 1, [::1]:0 0 1", serverFailed)

	// This is how dnsmasq says that it has no such record, when it has no server to ask.
	w.SetFault(only("users.test", dnsmessage.TypeAAAA, dnstest.Refuse))
	w.want("127.0.0.3:0 0 1", "")
	w.SetFault(only("users.test", dnsmessage.TypeAAAA, dnstest.Fail))
	w.want("127.0.0.3:0 0 1", "")
}

func TestServiceRecords(t *testing.T) {
	w := newWatcher(t, true)
	w.want("", "no SRV record")
	w.SetAddresses("a.test", "127.0.0.2", "127.0.0.3")
	w.SetAddresses("b.test", "127.0.0.4")
	w.SetService("users.test",
		dnstest.SRV{Target: "b.test", Port: 84, Priority: 20},
		dnstest.SRV{Target: "a.test", Port: 81, Priority: 10, Weight: 3},
		dnstest.SRV{Target: "b.test", Port: 82, Priority: 10, Weight: 1},
		dnstest.SRV{Target: "b.test", Port: 83, Priority: 10},
	)
	const ofB = "127.0.0.4:82 10 1, 127.0.0.4:83 10 0, 127.0.0.4:84 20 1"
	const all = "127.0.0.2:81 10 1.5, 127.0.0.3:81 10 1.5, " + ofB
	w.want(all, "")

	w.SetFault(only("b.test", dnsmessage.TypeA, dnstest.Fail))
	w.want(all, "its target b.test: "+serverFailed)
	w.SetFault(nil)
	w.SetAddresses("a.test")
	w.want(ofB, "its target a.test: no A or AAAA record")
	w.SetService("users.test", dnstest.SRV{Target: "", Port: 80}) // the root, by which RFC 2782 says that there is no service
	w.want(ofB, "no SRV record")
}

func TestAnAnswerTooLongForADatagramIsWhole(t *testing.T) {
	w := newWatcher(t, false)
	var addresses []string
	for i := range 1000 {
		addresses = append(addresses, fmt.Sprintf("127.1.%d.%d", i/250, 1+i%250))
	}
	w.SetAddresses("users.test", addresses...)
	if found, err := w.resolver.Lookup(t.Context(), "users.test", nil); len(found) != 1000 || err != nil {
		t.Errorf("%d addresses, %v", len(found), err)
	}
}

func TestASilentServerDoesNotHoldUpALookupThatIsCalledOff(t *testing.T) {
	for _, srv := range []bool{false, true} {
		w := newWatcher(t, srv)
		ctx, cancel := context.WithCancel(t.Context())
		w.SetFault(func(string, dnsmessage.Type) dnstest.Fault {
			cancel()
			return dnstest.Silence
		})
		start := time.Now()
		_, err := w.resolver.Lookup(ctx, "users.test", nil)
		// A resolver waits five seconds for an answer.
		if err == nil || time.Since(start) > 4*time.Second {
			t.Errorf("with srv = %v: %v after %s", srv, err, time.Since(start))
		}
	}
}
