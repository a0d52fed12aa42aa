package upstream

import "time"

// Status is the state of an upstream, as the admin listener shows it. It has no base path or header, which may hold secrets.
type Status struct {
	Name    string         `json:"name"`
	Breaker string         `json:"breaker,omitempty"` // "closed", "half-open" or "open"; empty without a breaker
	Lookups []LookupStatus `json:"lookups,omitempty"`
	Hosts   []HostStatus   `json:"hosts"`
}

// LookupStatus is what discovery knows of one name.
type LookupStatus struct {
	Name        string    `json:"name"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	Error       string    `json:"error,omitempty"` // of the latest lookup
}

// HostStatus is the state of one host.
type HostStatus struct {
	URL      string  `json:"url"`
	Address  string  `json:"address,omitempty"` // only if discovery has found it
	Priority uint16  `json:"priority"`
	Weight   float64 `json:"weight"`
	Healthy  bool    `json:"healthy"`
	Failures int32   `json:"failures"` // in a row
}

// Statuses returns the state of each upstream of the current configuration, in its order.
func (r *Registry) Statuses() []Status {
	r.mu.Lock()
	current := r.current
	r.mu.Unlock()
	statuses := make([]Status, len(current))
	for i, v := range current {
		statuses[i] = v.status()
	}
	return statuses
}

func (v *version) status() Status {
	status := Status{Name: v.name, Hosts: []HostStatus{}}
	if v.breaker != nil {
		status.Breaker = v.breaker.State().String()
	}
	if v.discovery != nil {
		for _, a := range v.discovery.snapshot() {
			lookup := LookupStatus{Name: a.name, LastSuccess: a.goodAt.UTC().Truncate(time.Second)}
			if a.err != nil {
				lookup.Error = a.err.Error()
			}
			status.Lookups = append(status.Lookups, lookup)
		}
	}
	if list := v.hosts.list.Load(); list != nil {
		for _, h := range list.hosts {
			status.Hosts = append(status.Hosts, HostStatus{
				URL: h.Origin(), Address: h.address, Priority: h.priority, Weight: h.weight,
				Healthy: h.healthy(), Failures: h.failures.Load(),
			})
		}
	}
	return status
}
