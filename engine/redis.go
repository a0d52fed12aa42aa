package engine

import (
	"reflect"

	"github.com/weftgw/weft/internal/egress/redisclient"
	"github.com/weftgw/weft/internal/lang/model"
)

// redisFor returns the Redis that cfg names, which is the one in use if its settings are the same.
func (e *Engine) redisFor(cfg *model.Config) (*redisclient.Client, error) {
	switch {
	case cfg.Redis == nil || e.offline:
		return nil, nil
	case e.redis != nil && reflect.DeepEqual(cfg.Redis, model.Of(e.plan).Redis):
		return e.redis, nil
	}
	return redisclient.Open(cfg.Redis, e.log)
}
