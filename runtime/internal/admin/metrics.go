package admin

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/weftgw/weft/engine"
	"github.com/weftgw/weft/internal/observe/ledger"
	"github.com/weftgw/weft/planner"
)

// Metrics counts what the gateway does. Each label is a name from the configuration, a status or one of a few
// words, so no client can add a series of its own making.
type Metrics struct {
	handler  http.Handler
	register promauto.Factory

	requests, nodes, attempts                     *prometheus.HistogramVec
	calls, cacheHits, reloads, notUndone, dropped *prometheus.CounterVec
}

var durationBuckets = []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}

// NewMetrics returns metrics with a registry of their own.
func NewMetrics() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	register := promauto.With(registry)
	histogram := func(name, help string, labels ...string) *prometheus.HistogramVec {
		return register.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: durationBuckets}, labels)
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return register.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	return &Metrics{
		handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), register: register,

		requests: histogram("weft_request_duration_seconds",
			"Time from a request's headers to the end of its reply.", "route", "status", "complete"),
		nodes:     histogram("weft_node_duration_seconds", "Time that a node of a plan ran.", "route", "node", "outcome"),
		attempts:  histogram("weft_upstream_duration_seconds", "Time of one HTTP attempt.", "upstream", "status"),
		calls:     counter("weft_node_calls_total", "Calls that a node made.", "route", "node"),
		cacheHits: counter("weft_node_cache_hits_total", "Calls of a node that the cache answered.", "route", "node"),
		notUndone: counter("weft_not_undone_total", "Writes that a failed request has left standing.", "route", "node"),
		dropped: counter("weft_background_dropped_total",
			"Background calls that limits.background left no room for.", "route", "node"),
		reloads: counter("weft_reloads_total", "Attempts to reload the configuration.", "outcome"),
	}
}

// TrackInFlight reports the number of requests under way.
func (m *Metrics) TrackInFlight(count func() int64) {
	m.register.NewGaugeFunc(prometheus.GaugeOpts{Name: "weft_requests_in_flight", Help: "Requests under way."},
		func() float64 { return float64(count()) })
}

// Request records a reply. The route is empty if none matched.
func (m *Metrics) Request(route string, status int, complete bool, took time.Duration) {
	m.requests.WithLabelValues(route, statusLabel(status), strconv.FormatBool(complete)).Observe(took.Seconds())
}

// Nodes records one run of a route's plan.
func (m *Metrics) Nodes(route *planner.Route, nodes []engine.Node) {
	for i := range nodes {
		n := &nodes[i]
		if n.Calls > 0 {
			m.calls.WithLabelValues(route.Name, n.ID).Add(float64(n.Calls))
		}
		if n.CacheHits > 0 {
			m.cacheHits.WithLabelValues(route.Name, n.ID).Add(float64(n.CacheHits))
		}
		if n.NotUndone {
			m.notUndone.WithLabelValues(route.Name, n.ID).Inc()
		}
		if errors.Is(n.Err, ledger.ErrDropped) {
			m.dropped.WithLabelValues(route.Name, n.ID).Inc()
		}
		m.nodes.WithLabelValues(route.Name, n.ID, string(n.Outcome)).Observe(n.Duration.Seconds())
	}
}

// Attempt records one HTTP attempt.
func (m *Metrics) Attempt(upstream string, status int, err error, took time.Duration) {
	result := "error"
	switch {
	case err == nil:
		result = statusLabel(status)
	case errors.Is(err, context.DeadlineExceeded):
		result = "timeout"
	case errors.Is(err, context.Canceled):
		result = "canceled"
	}
	m.attempts.WithLabelValues(upstream, result).Observe(took.Seconds())
}

// Reload records an attempt to reload.
func (m *Metrics) Reload(ok bool) {
	outcome := "failed"
	if ok {
		outcome = "ok"
	}
	m.reloads.WithLabelValues(outcome).Inc()
}

func statusLabel(status int) string {
	if status == http.StatusOK { // without an allocation
		return "200"
	}
	return strconv.Itoa(status)
}
