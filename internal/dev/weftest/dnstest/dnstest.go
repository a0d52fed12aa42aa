// Package dnstest is a small name server on loopback, whose records and faults a test sets. It also opens listeners for
// backends that share a port, as the addresses of one name must.
package dnstest

import (
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

// maxDatagram is the size of answer that every client takes over UDP. A longer one sends the client to TCP.
const maxDatagram = 512

// An SRV is one SRV record.
type SRV struct {
	Target                 string
	Port, Priority, Weight uint16
}

// A Fault is a way in which the server fails to answer a question.
type Fault uint8

// The faults.
const (
	None    Fault = iota
	Fail          // It answers SERVFAIL.
	Refuse        // It answers REFUSED.
	Silence       // It does not answer.
)

// A Server answers over UDP and TCP until its test ends. Names are given without a final dot.
type Server struct {
	Addr string // host and port

	mu        sync.Mutex
	addresses map[string][]string
	services  map[string][]SRV
	fault     func(name string, kind dnsmessage.Type) Fault
	questions map[string]int
}

// Start returns a server without records.
func Start(t testing.TB) *Server {
	t.Helper()
	datagrams, streams := listenOnBoth(t)
	s := &Server{
		Addr: streams.Addr().String(), addresses: map[string][]string{}, services: map[string][]SRV{}, questions: map[string]int{},
	}
	var serving sync.WaitGroup
	serving.Go(func() { s.serveDatagrams(datagrams) })
	serving.Go(func() { s.serveStreams(streams) })
	t.Cleanup(func() {
		_ = datagrams.Close()
		_ = streams.Close()
		serving.Wait()
	})
	return s
}

// maxPortTries bounds the search for a port that is free in several places.
const maxPortTries = 20

func listenOnBoth(t testing.TB) (net.PacketConn, net.Listener) {
	t.Helper()
	for range maxPortTries {
		streams, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		datagrams, err := net.ListenPacket("udp", streams.Addr().String())
		if err == nil {
			return datagrams, streams
		}
		_ = streams.Close()
	}
	t.Fatal("no port is free for both UDP and TCP")
	return nil, nil
}

// ListenOnOnePort returns a listener on each of these loopback addresses, and their common port. It skips the test on a
// system that has only 127.0.0.1, as macOS does.
func ListenOnOnePort(t testing.TB, addresses ...string) (listeners []net.Listener, port string) {
	t.Helper()
	var err error
	for range maxPortTries {
		listeners, port, err = listenOnEach(addresses)
		if err == nil {
			return listeners, port
		}
	}
	t.Skipf("cannot listen on several loopback addresses: %v", err)
	return nil, ""
}

func listenOnEach(addresses []string) (listeners []net.Listener, port string, _ error) {
	port = "0"
	for _, address := range addresses {
		l, err := net.Listen("tcp", net.JoinHostPort(address, port))
		if err != nil {
			for _, opened := range listeners {
				_ = opened.Close()
			}
			return nil, "", err
		}
		_, port, _ = net.SplitHostPort(l.Addr().String())
		listeners = append(listeners, l)
	}
	return listeners, port, nil
}

// SetAddresses replaces the A and AAAA records of a name.
func (s *Server) SetAddresses(name string, addresses ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.addresses[name] = addresses
}

// SetService replaces the SRV records of a name.
func (s *Server) SetService(name string, records ...SRV) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.services[name] = records
}

// SetFault has the server ask fault about each question. nil ends the faults.
func (s *Server) SetFault(fault func(name string, kind dnsmessage.Type) Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

// Always returns an argument for [Server.SetFault] that meets each question.
func Always(fault Fault) func(string, dnsmessage.Type) Fault {
	return func(string, dnsmessage.Type) Fault { return fault }
}

// Questions returns how many questions about a name have come.
func (s *Server) Questions(name string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.questions[name]
}

func (s *Server) serveDatagrams(conn net.PacketConn) {
	buffer := make([]byte, 2048)
	for {
		n, client, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		if reply := s.answer(buffer[:n], maxDatagram); reply != nil {
			_, _ = conn.WriteTo(reply, client) // The client may have left.
		}
	}
}

// serveStreams answers one question on each connection, which is all that Go's resolver asks.
func (s *Server) serveStreams(l net.Listener) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		var length uint16
		_ = binary.Read(conn, binary.BigEndian, &length) // A query that is cut short gets no answer.
		query, _ := io.ReadAll(io.LimitReader(conn, int64(length)))
		if reply := s.answer(query, 1<<16-1); reply != nil {
			_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...))
		}
		_ = conn.Close()
	}
}

// answer returns nil if there is to be no answer.
func (s *Server) answer(query []byte, maxSize int) []byte {
	var asked dnsmessage.Message
	if asked.Unpack(query) != nil || len(asked.Questions) != 1 {
		return nil
	}
	question := asked.Questions[0]
	name := strings.TrimSuffix(question.Name.String(), ".")
	reply := dnsmessage.Message{
		Header: dnsmessage.Header{ID: asked.ID, Response: true, Authoritative: true}, Questions: asked.Questions,
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.questions[name]++
	fault := None
	if s.fault != nil {
		fault = s.fault(name, question.Type)
	}
	switch fault {
	case Silence:
		return nil
	case Fail:
		reply.RCode = dnsmessage.RCodeServerFailure
	case Refuse:
		reply.RCode = dnsmessage.RCodeRefused
	case None:
		if len(s.addresses[name])+len(s.services[name]) == 0 {
			reply.RCode = dnsmessage.RCodeNameError
		}
		for _, body := range s.records(name, question.Type) {
			header := dnsmessage.ResourceHeader{Name: question.Name, Class: dnsmessage.ClassINET}
			reply.Answers = append(reply.Answers, dnsmessage.Resource{Header: header, Body: body})
		}
	}
	packed, _ := reply.Pack() // A record that cannot be packed shows as silence.
	if len(packed) > maxSize {
		reply.Truncated = true
		reply.Answers = nil
		packed, _ = reply.Pack()
	}
	return packed
}

func (s *Server) records(name string, kind dnsmessage.Type) (bodies []dnsmessage.ResourceBody) {
	if kind == dnsmessage.TypeSRV {
		for _, r := range s.services[name] {
			target := dnsmessage.MustNewName(r.Target + ".")
			bodies = append(bodies, &dnsmessage.SRVResource{Target: target, Port: r.Port, Priority: r.Priority, Weight: r.Weight})
		}
	}
	for _, text := range s.addresses[name] {
		switch addr := netip.MustParseAddr(text); {
		case kind == dnsmessage.TypeA && addr.Is4():
			bodies = append(bodies, &dnsmessage.AResource{A: addr.As4()})
		case kind == dnsmessage.TypeAAAA && addr.Is6():
			bodies = append(bodies, &dnsmessage.AAAAResource{AAAA: addr.As16()})
		}
	}
	return bodies
}
