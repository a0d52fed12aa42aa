package redisclient

import (
	"errors"
	"net/url"
	"strings"

	"github.com/redis/go-redis/v9"
)

var errForm = errors.New("write it as redis://USER:PASSWORD@HOST:PORT/DATABASE, where all but the host is optional; " +
	"rediss:// for TLS, or unix:///PATH. Escape special characters in a password with urlencode()")

// parseURL is stricter than the driver's parser. The driver falls back to localhost if it finds no host in the URL. And if
// a password holds an unescaped /, ? or #, the driver takes the start of the password for a port.
func parseURL(rawURL string) (*redis.Options, error) {
	u, err := url.Parse(rawURL)
	if err != nil {
		return nil, errForm
	}
	tcp := (u.Scheme == "redis" || u.Scheme == "rediss") && u.Hostname() != "" && !strings.Contains(u.Path, "@")
	unix := u.Scheme == "unix" && u.Host == ""
	if !tcp && !unix || strings.Contains(u.RawQuery+u.Fragment, "@") {
		return nil, errForm
	}
	if query := u.Query(); query.Has("master_name") || query.Has("addr") {
		return nil, errors.New("name a master and further addresses in a sentinel or cluster block, beside url")
	}
	opts, err := redis.ParseURL(rawURL)
	if err != nil {
		return nil, unprefixed(err)
	}
	if opts.MaxRetries > 0 {
		return nil, errors.New("leave out max_retries, since a command that is sent twice would count a request twice")
	}
	return opts, nil
}

func unprefixed(err error) error { return errors.New(strings.TrimPrefix(err.Error(), "redis: ")) }
