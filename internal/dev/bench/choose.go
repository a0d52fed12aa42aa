package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

func workloadNames() string {
	var names []string
	for _, w := range workloads {
		names = append(names, w.name)
	}
	return strings.Join(names, ", ")
}

// rows returns the rows to measure: each chosen workload with each chosen gateway that can do it, both alone and beside
// Weft.
func (o options) rows() (rows, error) {
	names := list(o.workloads)
	gateways := list(o.gateways)
	for _, name := range names {
		if !slices.ContainsFunc(workloads, func(w *workload) bool { return name == w.name || name == w.group() }) {
			return nil, fmt.Errorf("there is no workload %q; there are %s", name, workloadNames())
		}
	}
	for _, name := range gateways {
		switch binary, ok := o.binaries[gateway(name)]; {
		case !ok:
			return nil, fmt.Errorf("there is no gateway %q; there are %s", name, slices.Sorted(maps.Keys(o.binaries)))
		case *binary == "" && gateway(name) != weft:
			return nil, fmt.Errorf("the gateway %s needs -%[1]s PATH", name)
		}
	}

	comparesBuilds := *o.binaries[earlier] != ""
	hasPeer := *o.binaries[lura]+*o.binaries[tainha]+*o.binaries[couper]+*o.binaries[lua] != ""
	if comparesBuilds && (len(gateways) > 0 || hasPeer) {
		return nil, errors.New("-earlier compares two builds of Weft, and takes neither -gateways nor a peer")
	}
	chosen := func(g gateway) bool {
		return (len(gateways) == 0 || slices.Contains(gateways, string(g))) && (g == weft || *o.binaries[g] != "")
	}

	var all rows
	for _, w := range workloads {
		if len(names) > 0 && !slices.Contains(names, w.name) && !slices.Contains(names, w.group()) {
			continue
		}
		rivals := w.rivals
		if comparesBuilds {
			rivals = []rival{{gateway: earlier}}
		}
		for _, r := range rivals {
			if chosen(weft) && chosen(r.gateway) && o.method != "alone" {
				other := &row{workload: workloadNamed(cmp.Or(r.workload, w.name)), gateway: r.gateway}
				all = append(all, &row{workload: w, gateway: weft, beside: other, target: r})
			}
		}
		for _, g := range append([]gateway{weft}, w.others...) {
			if chosen(g) && !comparesBuilds && !w.pairedOnly && o.method != "paired" {
				all = append(all, &row{workload: w, gateway: g})
			}
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("none of the gateways %s can do the workloads %s", o.gateways, o.workloads)
	}
	return all, nil
}

func list(s string) []string {
	return strings.FieldsFunc(s, func(r rune) bool { return r == ',' || r == ' ' })
}
