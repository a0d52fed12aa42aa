package main

import (
	"slices"
	"time"
)

// A row is one gateway on one workload, with the runs it has had.
type row struct {
	*workload
	gateway gateway
	samples []sample
	err     error

	// beside, unless nil, is the rival that runs at the same time, so that whatever slows the machine slows both. Each
	// then has half a core, and only their CPU time means anything.
	beside *row
	target rival
}

type rows []*row

func (rs rows) uses(g gateway) bool {
	return slices.ContainsFunc(rs, func(r *row) bool { return r.gateway == g || r.beside != nil && r.beside.gateway == g })
}

func (rs rows) where(keep func(*row) bool) rows {
	return slices.DeleteFunc(slices.Clone(rs), func(r *row) bool { return !keep(r) })
}

func (rs rows) failed() rows { return rs.where(func(r *row) bool { return r.err != nil }) }

// heats groups the rows that run at once.
func (rs rows) heats() []rows {
	heats := make([]rows, len(rs))
	for i, r := range rs {
		heats[i] = rows{r}
		if r.beside != nil {
			heats[i] = append(heats[i], r.beside)
		}
	}
	return heats
}

// find returns the medians of a gateway on a workload, if it was measured.
func (rs rows) find(workload string, g gateway) (sample, bool) {
	for _, r := range rs {
		if r.name == workload && r.gateway == g && r.err == nil {
			return r.medians(), true
		}
	}
	return sample{}, false
}

// medians returns the median of each figure, which need not all come from one run.
func (r *row) medians() sample {
	return sample{
		cpu:          medianOf(r.samples, func(s sample) time.Duration { return s.cpu }),
		rate:         medianOf(r.samples, func(s sample) float64 { return s.rate }),
		busy:         medianOf(r.samples, func(s sample) float64 { return s.busy }),
		p50:          medianOf(r.samples, func(s sample) time.Duration { return s.p50 }),
		p99:          medianOf(r.samples, func(s sample) time.Duration { return s.p99 }),
		criticalPath: medianOf(r.samples, func(s sample) time.Duration { return s.criticalPath }),
		calls:        medianOf(r.samples, func(s sample) float64 { return s.calls }),
		startup:      medianOf(r.samples, func(s sample) time.Duration { return s.startup }),
		rest:         medianOf(r.samples, func(s sample) int64 { return s.rest }),
		peak:         medianOf(r.samples, func(s sample) int64 { return s.peak }),
	}
}

type quantity interface{ ~int64 | ~float64 }

func medianOf[T quantity](samples []sample, figure func(sample) T) T {
	values := make([]T, len(samples))
	for i, s := range samples {
		values[i] = figure(s)
	}
	return median(values)
}

// median returns the median of values, or 0 if there are none. It sorts values in place.
func median[T quantity](values []T) T {
	n := len(values)
	if n == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(n-1)/2] + values[n/2]) / 2
}

func ratio[T quantity](a, b T) float64 { return float64(a) / float64(b) }
