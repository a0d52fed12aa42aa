package runtime

import (
	"crypto/tls"
	"errors"
	"fmt"
	"reflect"

	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/planner"
)

// load reads the configuration, and has the watcher follow the files that it came from.
func (p *process) load() (*planner.Plan, *tls.Certificate, error) {
	p.watcher.Begin()
	plan, err := p.Load()
	if err != nil {
		var read []string
		if failure, ok := errors.AsType[*hclfile.LoadError](err); ok {
			read = failure.Files
		}
		p.watcher.Failed(read...)
		return nil, nil, err
	}
	if !isLoaded(plan) {
		return nil, nil, errNoPlan
	}
	p.watcher.Loaded(model.Of(plan).Files)
	c := model.Of(plan).Server.TLS
	if c == nil {
		return plan, nil, nil
	}
	certificate, err := tls.X509KeyPair(c.Cert, c.Key)
	if err != nil {
		return nil, nil, fmt.Errorf("server.tls: %w", err)
	}
	return plan, &certificate, nil
}

func (p *process) reload() {
	err := p.loadAndSwap()
	if m := p.gateway.metrics; m != nil {
		m.Reload(err == nil)
	}
	if err != nil {
		p.log.Error("reload failed; the last good configuration still serves", "error", err)
		return
	}
	if settings := p.needRestart(model.Of(p.plan())); len(settings) > 0 {
		p.log.Warn("some changes need a restart", "settings", settings)
	}
	p.log.Info("reloaded", "routes", len(p.plan().Routes))
}

func (p *process) loadAndSwap() error {
	plan, certificate, err := p.load()
	if err != nil {
		return err
	}
	// A configuration without routes is valid HCL, and so is an empty file. But each is also what a file looks like while it
	// is being written, so neither replaces a configuration that works.
	if len(plan.Routes) == 0 {
		return errors.New("the configuration has no routes")
	}
	if file := p.watcher.Emptied(); file != "" {
		return fmt.Errorf("%s has become empty; delete it if it is no longer wanted", file)
	}
	if err := p.gateway.Reload(plan); err != nil {
		return err
	}
	if certificate != nil {
		p.certificate.Store(certificate)
	}
	return nil
}

// needRestart names the settings of next that differ from those in effect, and that a reload cannot change.
func (p *process) needRestart(next *model.Config) (settings []string) {
	note := func(setting string, changed bool) {
		if changed {
			settings = append(settings, setting)
		}
	}
	was := &p.startConfig.Server
	is := &next.Server
	note("server.listen", p.Listen == "" && was.Listen != is.Listen)
	note("server.tls", (was.TLS == nil) != (is.TLS == nil))
	note("server.limits.header_timeout", was.Limits.HeaderTimeout != is.Limits.HeaderTimeout)
	note("admin", p.startConfig.AdminAddr != next.AdminAddr)
	note("telemetry", !reflect.DeepEqual(p.startConfig.Telemetry, next.Telemetry))
	return settings
}
