package weftest

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/weftgw/weft/internal/dev/process"
)

// Redis is a running redis-server, which must be on PATH. It is stopped when the test ends.
type Redis struct {
	*process.Process
	Addr, URL string
	Client    *redis.Client // for the test's own commands

	t    testing.TB
	conf string
	args []string
}

// RedisSetup says how to start servers. The zero value gives plain ones.
type RedisSetup struct {
	Password string
	TLS      *Certificate // of servers and clients alike; a client must show it
}

// StartRedis starts an empty Redis on loopback.
func StartRedis(t testing.TB) *Redis {
	t.Helper()
	return RedisSetup{}.Start(t, "")
}

// Start starts an empty Redis on loopback, with further lines of configuration and arguments.
func (s RedisSetup) Start(t testing.TB, conf string, args ...string) *Redis {
	t.Helper()
	addr := FreeAddr(t)
	host, port, _ := net.SplitHostPort(addr)
	scheme := "redis://"
	login := ""
	var tlsConfig *tls.Config
	if c := s.TLS; c != nil {
		scheme = "rediss://"
		tlsConfig = c.Config
		conf += fmt.Sprintf("\nport 0\ntls-port %s\ntls-cert-file %q\ntls-ca-cert-file %[2]q\ntls-key-file %q\n"+
			"tls-replication yes\ntls-cluster yes", port, c.CertFile, c.KeyFile)
	} else {
		conf += "\nport " + port
	}
	if s.Password != "" {
		login = ":" + s.Password + "@"
		conf += "\nrequirepass " + s.Password
	}
	r := &Redis{Addr: addr, URL: scheme + login + addr, t: t, conf: conf + "\nbind " + host + "\n", args: args}
	r.Client = redis.NewClient(&redis.Options{Addr: addr, Password: s.Password, TLSConfig: tlsConfig, ReadTimeout: patience})
	t.Cleanup(func() { _ = r.Client.Close() })
	r.Start()
	return r
}

// Start brings an empty Redis back on the same address after Kill.
func (r *Redis) Start() {
	r.t.Helper()
	dir := r.t.TempDir()
	WriteFile(r.t, filepath.Join(dir, "redis.conf"), r.conf)
	cmd := exec.Command("redis-server", append([]string{"redis.conf", "--save", ""}, r.args...)...)
	cmd.Dir = dir
	r.Process = Listen(r.t, cmd, r.Addr)
}

// Kill ends Redis as a crash would.
func (r *Redis) Kill() {
	r.t.Helper()
	if err := r.Signal(os.Kill); err != nil {
		r.t.Fatal(err)
	}
	<-r.Exited()
}

// Do runs a command that must succeed, and returns its result as text.
func (r *Redis) Do(args ...any) string {
	r.t.Helper()
	result, err := r.Client.Do(r.t.Context(), args...).Result()
	if err != nil {
		r.t.Fatalf("%v: %v", args, err)
	}
	return fmt.Sprint(result)
}

// Await waits until the result of a command contains text.
func (r *Redis) Await(text string, args ...any) {
	r.t.Helper()
	Eventually(r.t, fmt.Sprintf("%s in the result of %v", text, args), func() bool {
		return strings.Contains(r.Do(args...), text)
	})
}
