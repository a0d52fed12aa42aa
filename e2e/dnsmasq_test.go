//go:build integration

package e2e

import (
	"context"
	"fmt"
	"math"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/dynamicpb"

	"github.com/weftgw/weft/internal/dev/process"
	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/dev/weftest/dnstest"
	"github.com/weftgw/weft/internal/dev/weftest/grpctest"
)

// dnsmasq is a real name server on loopback, which has no other server to ask.
type dnsmasq struct {
	*process.Process
	t           *testing.T
	addr, hosts string
	options     []string
}

func startDnsmasq(t *testing.T, hosts string, options ...string) *dnsmasq {
	d := &dnsmasq{t: t, addr: weftest.FreeAddr(t), hosts: filepath.Join(t.TempDir(), "hosts"), options: options}
	weftest.WriteFile(t, d.hosts, hosts)
	d.start()
	return d
}

func (d *dnsmasq) start() {
	program, err := exec.LookPath("dnsmasq")
	if err != nil {
		program = "/usr/sbin/dnsmasq" // Only root has that folder in PATH.
	}
	host, port, _ := net.SplitHostPort(d.addr)
	args := []string{
		"--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--addn-hosts=" + d.hosts,
		"--bind-interfaces", "--listen-address=" + host, "--port=" + port,
	}
	d.Process = weftest.Listen(d.t, exec.Command(program, append(args, d.options...)...), d.addr)
}

// podProtocols names the upstreams, and the routes, by which a pod is reached.
var podProtocols = [...]string{"http1", "http2", "grpc"}

// A pod is a backend on a loopback address of its own, with a port for each protocol.
type pod struct {
	ip    string
	calls [len(podProtocols)]atomic.Int64
	drain func()
}

// startPods returns n pods that all use the same ports.
func startPods(t *testing.T, n int) (pods []*pod, ports [len(podProtocols)]string) {
	var ips []string
	for i := range n {
		ips = append(ips, fmt.Sprint("127.0.28.", 1+i))
	}
	var listeners [len(podProtocols)][]net.Listener
	for i := range podProtocols {
		listeners[i], ports[i] = dnstest.ListenOnOnePort(t, ips...)
	}
	for i, ip := range ips {
		p := &pod{ip: ip}
		http1 := p.serveHTTP(t, listeners[0][i], 1)
		http2 := p.serveHTTP(t, listeners[1][i], 2)
		grpc := grpctest.Serve(listeners[2][i], func(context.Context, string, *dynamicpb.Message) (proto.Message, error) {
			p.calls[2].Add(1)
			return grpctest.New("Team", `{"id":1}`), nil
		})
		p.drain = func() {
			_ = http1.Shutdown(context.Background())
			_ = http2.Shutdown(context.Background())
			grpc.GracefulStop()
		}
		t.Cleanup(grpc.Stop)
		pods = append(pods, p)
	}
	return pods, ports
}

func (p *pod) serveHTTP(t *testing.T, l net.Listener, version int) *http.Server {
	server := &http.Server{Protocols: new(http.Protocols)}
	server.Protocols.SetHTTP1(version == 1)
	server.Protocols.SetUnencryptedHTTP2(version == 2)
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		p.calls[version-1].Add(1)
		time.Sleep(2 * time.Millisecond) // so that calls are under way whenever the hosts change
		fmt.Fprint(w, `{"id":"1"}`)
	})
	go server.Serve(l) //nolint:errcheck // It ends with Shutdown or Close.
	t.Cleanup(func() { _ = server.Close() })
	return server
}

func hostsFile(pods []*pod) string {
	var lines strings.Builder
	for _, p := range pods {
		fmt.Fprintln(&lines, p.ip, "users.shop.test")
	}
	return lines.String()
}

// A rollout is a gateway under load in front of pods that come and go.
type rollout struct {
	t       *testing.T
	dns     *dnsmasq
	gateway *weftest.Gateway
}

// publish gives the name the addresses of these pods.
func (r *rollout) publish(pods []*pod) {
	weftest.WriteFile(r.t, r.dns.hosts, hostsFile(pods))
	mustAll(r.t, r.dns.Signal(syscall.SIGHUP))
}

// awaitHosts waits until each upstream has exactly these pods.
func (r *rollout) awaitHosts(pods []*pod) {
	r.t.Helper()
	weftest.Eventually(r.t, "the gateway to follow the records", func() bool {
		return !slices.ContainsFunc(upstreamStates(r.t, r.gateway), func(u upstreamState) bool {
			matches := len(u.Hosts) == len(pods)
			for i, h := range u.Hosts {
				matches = matches && strings.HasPrefix(h.Address, pods[i].ip+":")
			}
			return !matches
		})
	})
}

// wantEvenShares watches some hundreds of calls over each protocol, of which each pod must get its share to within a tenth.
func (r *rollout) wantEvenShares(when string, pods []*pod) {
	r.t.Helper()
	const callsPerPod = 150
	var counts [len(podProtocols)][]int64
	before := make([][len(podProtocols)]int64, len(pods))
	for i, p := range pods {
		for protocol := range podProtocols {
			before[i][protocol] = p.calls[protocol].Load()
		}
	}
	var means [len(podProtocols)]float64
	weftest.Eventually(r.t, "enough calls", func() bool {
		for protocol := range podProtocols {
			counts[protocol], means[protocol] = nil, 0
			for i, p := range pods {
				count := p.calls[protocol].Load() - before[i][protocol]
				counts[protocol] = append(counts[protocol], count)
				means[protocol] += float64(count) / float64(len(pods))
			}
		}
		return slices.Min(means[:]) >= callsPerPod || r.t.Failed()
	})
	r.t.Logf("%s, the calls over %v went %v", when, podProtocols, counts)
	for protocol, mean := range means {
		if slices.ContainsFunc(counts[protocol], func(count int64) bool { return math.Abs(float64(count)-mean) > mean/10 }) {
			r.t.Errorf("%s, the calls over %s went %v", when, podProtocols[protocol], counts[protocol])
		}
	}
}

const rolloutConfig = `
upstream "%[1]s" {
  hosts = ["http://users.shop.test:%[2]s"]
  %[3]s
  discover {
    every      = "100ms"
    nameserver = "%[4]s"
  }
  %[5]s
}
route "GET /%[1]s" {
  timeout = "20s"
  backend "user" {
    upstream = "%[1]s"
    allow    = ["id"]
    %[6]s
  }
}
`

func TestNoRequestFailsInARollingUpdate(t *testing.T) {
	for name, tt := range map[string]struct {
		policy, httpCall, grpcCall string
		drainsAtOnce               bool
	}{
		"writes, without retries, to pods that wait until their record has gone": {
			httpCall: "path = \"/users\"\nmethod = \"POST\"", grpcCall: `grpc = "teams.v1.Teams/CreateTeam"`,
		},
		"reads, with retries, to pods that drain at once": {
			policy: "retry {}", httpCall: `path = "/users"`, grpcCall: `grpc = "teams.v1.Teams/GetTeam"`, drainsAtOnce: true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			const replicas, clientsPerProtocol = 3, 4
			pods, ports := startPods(t, 2*replicas)
			r := &rollout{t: t, dns: startDnsmasq(t, hostsFile(pods[:replicas]))}
			dir := t.TempDir()
			weftest.WriteFile(t, filepath.Join(dir, "teams.binpb"), string(grpctest.Descriptors))
			weftest.WriteFile(t, filepath.Join(dir, "weft.hcl"), adminBlock+
				fmt.Sprintf(rolloutConfig, "http1", ports[0], `protocol = "http1"`, r.dns.addr, tt.policy, tt.httpCall)+
				fmt.Sprintf(rolloutConfig, "http2", ports[1], `protocol = "http2"`, r.dns.addr, tt.policy, tt.httpCall)+
				fmt.Sprintf(rolloutConfig, "grpc", ports[2], `descriptors = "teams.binpb"`, r.dns.addr, tt.policy, tt.grpcCall))
			r.gateway = weftest.ServePath(t, dir, nil)
			clients := newCrowd(t, clientsPerProtocol*len(podProtocols), func(i int) func() bool {
				return reader(t, r.gateway.URL+"/"+podProtocols[i%len(podProtocols)], `{"id":"1"}`, nil)
			})
			r.wantEvenShares("at first", pods[:replicas])

			for old := range replicas {
				surged, remaining := pods[old:old+replicas+1], pods[old+1:old+replicas+1]
				r.publish(surged)
				r.awaitHosts(surged)
				r.publish(remaining)
				if !tt.drainsAtOnce {
					r.awaitHosts(remaining)
					clients.await(200) // as a preStop hook does, for the calls that have just been given this pod
				}
				pods[old].drain()
				r.awaitHosts(remaining)
				r.wantEvenShares("after replacing "+pods[old].ip, remaining)
			}

			mustAll(t, r.dns.Stop())
			r.gateway.Await("lookup failed", len(podProtocols))
			mustAll(t, r.gateway.Signal(syscall.SIGHUP))
			r.gateway.Await("reloaded", 1)
			r.wantEvenShares("without a name server", pods[replicas:])
			weftest.WriteFile(t, r.dns.hosts, hostsFile(pods[replicas+1:]))
			r.dns.start()
			r.awaitHosts(pods[replicas+1:])
			r.wantEvenShares("with the name server back", pods[replicas+1:])
			clients.stop()
			t.Logf("%d requests were answered", clients.answered.Load())
		})
	}
}

func TestSRVRecordsOfDnsmasq(t *testing.T) {
	var options []string
	for name, rank := range map[string]string{"heavy": "10,30", "light": "10,10", "spare": "20,10"} {
		url := weftest.Backend(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, name) })
		port := url[strings.LastIndex(url, ":")+1:]
		options = append(options, "--srv-host=_http._tcp.users.test,node.test,"+port+","+rank)
	}
	dns := startDnsmasq(t, "127.0.0.1 node.test\n", options...)
	g := weftest.Serve(t, fmt.Sprintf(`
upstream "users" {
  hosts = ["http://_http._tcp.users.test"]
  discover {
    srv        = true
    nameserver = %q
  }
}
route "GET /" {
  proxy { upstream = "users" }
}`, dns.addr))
	counts := map[string]int{}
	for range 40 {
		counts[weftest.Get(t, g.URL).Body]++
	}
	if got := fmt.Sprint(counts); got != "map[heavy:30 light:10]" {
		t.Errorf("the calls went %s\n%s", got, g.Log())
	}
}
