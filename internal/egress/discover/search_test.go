package discover

import (
	"context"
	"net/netip"
	"strings"
	"testing"
)

// searching tries a name in one search domain and then as it is, as package net does in a pod.
type searching struct{ dnsClient }

func (s searching) LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error) {
	inDomain := strings.TrimSuffix(host, ".") + ".svc.test."
	if found, err := s.dnsClient.LookupNetIP(ctx, network, inDomain); err == nil {
		return found, nil
	}
	return s.dnsClient.LookupNetIP(ctx, network, host)
}

// A short name such as users.shop may also be a stranger's public domain, which must get no calls.
func TestANameLaterInTheSearchListAddsNoAddresses(t *testing.T) {
	for _, tt := range []struct{ own, ownOfOtherFamily, stranger, want string }{
		{"127.0.0.2", "::2", "::1", "127.0.0.2:0 0 1"},
		{"::2", "127.0.0.2", "127.0.0.3", "[::2]:0 0 1"},
	} {
		w := newWatcher(t, false)
		w.resolver.dns = searching{w.resolver.dns}
		w.SetAddresses("users.test", tt.stranger)
		w.SetAddresses("users.test.svc.test", tt.own)
		w.want(tt.want, "")

		// Nor may the stranger take the place of a family that has gone.
		w.SetAddresses("users.test.svc.test", tt.own, tt.ownOfOtherFamily)
		w.want("127.0.0.2:0 0 1, [::2]:0 0 1", "")
		w.SetAddresses("users.test.svc.test", tt.own)
		w.want(tt.want, "")
	}
}
