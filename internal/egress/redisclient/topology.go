package redisclient

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/weftgw/weft/internal/lang/model"
)

const sentinelPort = "26379"

// settings is a redis block in the driver's terms.
type settings struct {
	server  *redis.Options // what the URL means for a single server
	timeout time.Duration
	connect func() redis.UniversalClient
}

// Check says what is wrong with the URL of a Redis. Its error never quotes the password.
func Check(cfg *model.Redis) error {
	_, err := readSettings(cfg)
	return err
}

func readSettings(cfg *model.Redis) (*settings, error) {
	o, err := parseURL(cfg.URL.Reveal())
	if err != nil {
		return nil, err
	}
	s := &settings{server: o, timeout: cmp.Or(max(o.ReadTimeout, 0), defaultTimeout)}
	o.ContextTimeoutEnabled = true
	o.DialTimeout = cmp.Or(max(o.DialTimeout, 0), s.timeout)
	o.DialerRetries = cmp.Or(o.DialerRetries, 1)
	o.MaxRetries = -1 // a command that counts must not run twice
	o.DisableIdentity = true
	o.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	if o.TLSConfig != nil {
		if o.Dialer, err = tlsDialer(cfg.TLS, o); err != nil {
			return nil, err
		}
	}

	switch {
	case cfg.Sentinel == nil && !cfg.Cluster:
		s.connect = func() redis.UniversalClient { return redis.NewClient(o) }
	case o.Network == "unix":
		err = errors.New("sentinels and the nodes of a cluster are reached by redis:// or rediss://")
	case cfg.Cluster:
		err = s.asCluster(cfg)
	default:
		err = s.underSentinel(cfg)
	}
	return s, err
}

func (s *settings) underSentinel(cfg *model.Redis) error {
	o, err := redis.ParseFailoverURL(cfg.URL.Reveal())
	if err != nil {
		return unprefixed(err)
	}
	if u, err := url.Parse(cfg.URL.Reveal()); err == nil && u.Port() == "" {
		s.server.Addr = net.JoinHostPort(u.Hostname(), sentinelPort)
	}
	server := s.server
	o.MasterName = cfg.Sentinel.Master.Reveal()
	o.SentinelAddrs = append([]string{server.Addr}, cfg.Addresses...)
	o.Username = server.Username
	o.Password = server.Password
	o.SentinelUsername = cfg.Sentinel.Username.Reveal()
	o.SentinelPassword = cfg.Sentinel.Password.Reveal()
	o.Dialer = server.Dialer
	o.DialTimeout = server.DialTimeout
	o.DialerRetries = server.DialerRetries
	o.MaxRetries = server.MaxRetries
	o.ContextTimeoutEnabled = true
	o.DisableIdentity = true
	s.connect = func() redis.UniversalClient { return redis.NewFailoverClient(o) }
	return nil
}

func (s *settings) asCluster(cfg *model.Redis) error {
	server := s.server
	if server.DB != 0 {
		return errors.New("a cluster has only the database 0")
	}
	o, err := redis.ParseClusterURL(cfg.URL.Reveal())
	if err != nil {
		return unprefixed(err)
	}
	o.Addrs = append(o.Addrs, cfg.Addresses...)
	o.MaintNotificationsConfig = server.MaintNotificationsConfig
	o.Dialer = server.Dialer
	o.DialTimeout = server.DialTimeout
	o.DialerRetries = server.DialerRetries
	o.MaxRetries = server.MaxRetries
	o.ContextTimeoutEnabled = true
	o.DisableIdentity = true
	o.NewClient = func(node *redis.Options) *redis.Client {
		client := redis.NewClient(node)
		client.AddHook(sendOnce{})
		return client
	}
	s.connect = func() redis.UniversalClient { return redis.NewClusterClient(o) }
	return nil
}

// sendOnce keeps a cluster client from repeating a command whose connection broke, which it does whatever MaxRetries
// says, and although the node may have run it. It still follows a node's redirection.
type sendOnce struct{}

func (sendOnce) DialHook(next redis.DialHook) redis.DialHook { return next }

// What Weft pipelines does no harm twice.
func (sendOnce) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (sendOnce) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		failed, broke := errors.AsType[*net.OpError](err)
		if broke && failed.Op != "dial" || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.New("the connection broke: " + err.Error()) // of no type that the driver retries
		}
		return err
	}
}
