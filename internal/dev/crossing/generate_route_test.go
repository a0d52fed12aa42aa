package crossing

import (
	"fmt"
	"slices"
	"strings"
)

const figuresName = "figures"

// A generator builds one route.
type generator struct{ *route }

func generateRoute(d dice, released bool) *route {
	g := generator{&route{released: released}}
	g.kind = pick(d, "kind", readRoute, readRoute, readRoute, readRoute, writeRoute, proxyRoute)
	g.precondition = d.chance("precondition", 15)
	g.forwardsAll = d.chance("forwards all", 15)
	g.guarded = d.chance("guarded", 10)
	g.mappingTTL = d.chance("mapping_ttl", 15)
	g.smallCache = d.chance("small cache", 8)
	g.described = d.chance("described", 15)
	g.usesLocals = d.chance("locals", 15)
	g.leansOnServer = d.chance("server", 15)
	g.retries = d.chance("retries", 25)
	g.hedges = d.chance("hedges", 10)
	g.selected = d.chance("selected", 10)
	if !released {
		g.chooseLaterSettings(d)
	}

	for i, percent := range []int{85, 70, 50, 30} {
		if name := fmt.Sprint("b", i); d.chance(name, percent) {
			g.addBackend(d.under(name), name)
		}
		if name := fmt.Sprint("v", i); d.chance(name, 15) {
			g.addValue(d.under(name), name)
		}
	}
	if g.kind == proxyRoute {
		g.addProxy(d.under("proxy"))
		return g.route
	}
	if !slices.ContainsFunc(g.nodes, isVisible) {
		last := g.addBackend(d.under("last"), "last")
		last.hidden = false
		last.background = false
	}
	if lists := g.readable(recordList); !released && len(lists) > 0 && d.chance("figures", 20) {
		g.addFigures(pick(d, "figures of", lists...))
	}
	g.choosesFields = d.chance("fields_param", 60)
	g.deepMerge = d.chance("deep merge", 20)
	g.sequential = d.chance("sequential", 8)
	g.etag = g.kind == readRoute && d.chance("etag", 20)
	if d.chance("response", 30) {
		g.addResponse(d.under("response"))
	}
	return g.route
}

// chooseLaterSettings decides what the first release lacks, for the route as a whole and the blocks beside it.
func (g *generator) chooseLaterSettings(d dice) {
	g.hasParameters = d.chance("parameters", 25)
	g.shapesErrors = d.chance("error_body", 15)
	g.serverHeaders = d.chance("headers of the server", 25)
	g.serverShapesErrors = d.chance("error_body of the server", 20)
	g.serverForwards = d.chance("the server forwards", 20)
	g.retryStatuses = pick(d, "statuses to retry", nil, []int{429, 503}, []int{500, 503}, []int{429})
	g.staged = d.chance("staged", 10)
	g.split = d.chance("split", 10)
	g.layout = d.under("layout")
}

// readable returns the nodes so far that a further node may read, and whose result is of one of these kinds.
func (g *generator) readable(kinds ...resultKind) []*node {
	return filter(g.nodes, func(n *node) bool {
		return !n.background && !n.pinsMaskedLater && !n.lacksKeys && slices.Contains(kinds, n.result)
	})
}

func (g *generator) addBackend(d dice, name string) *node {
	n := &node{block: "backend", name: name, id: name}
	twins := filter(g.nodes, func(other *node) bool {
		return other.service != nil && !other.service.writes && !other.background && !other.pinsMaskedLater
	})
	if len(twins) > 0 && d.chance("twin", 10) {
		n.request = pick(d, "twin of", twins...).request
	} else {
		g.chooseBackendKey(d, n)
		writes := g.kind == writeRoute && d.chance("writes", 60)
		lists := !writes && d.chance("lists", 45)
		n.background = g.kind != proxyRoute && n.each == "" && d.chance("background", 4)
		g.chooseRequest(d, n, &service{name: name, lists: lists && !n.background, writes: writes})
	}
	if n.service.writes {
		g.chooseWrite(d, n)
	}
	g.chooseCallSettings(d, n)
	if earlier := g.readable(oneRecord, recordList); len(earlier) > 0 && d.chance("depends_on", 10) {
		n.dependsOn = pick(d, "depends on", earlier...).name
	}
	if !n.background {
		g.chooseResultSettings(d, n)
		n.onFailure = !n.hidden && !n.required && !n.fallback && d.chance("on_failure", 12)
		n.passErrors = !n.fallback && !n.onFailure && d.chance("pass_errors", 12)
	}
	g.nodes = append(g.nodes, n)
	return n
}

// chooseBackendKey decides where a backend's key comes from, and so which edges the graph has.
func (g *generator) chooseBackendKey(d dice, n *node) {
	records := g.readable(oneRecord)
	lists := g.readable(recordList)
	if d.chance("for_each", 25) {
		sources := []string{"{request.query.wanted}"}
		for _, source := range records {
			sources = append(sources, "{"+source.name+".tags}")
		}
		for _, source := range lists {
			sources = append(sources, "{map("+source.name+", .peer)}")
		}
		n.each = pick(d, "for each of", sources...)
		n.key = "each"
		return
	}
	if len(records) == 0 || !d.chance("reads another", 65) {
		other := "request.query.other ?? 'r1'"
		if g.hasParameters {
			other = "request.query.other" // It has a default.
		}
		n.key = pick(d, "key", "id", other)
		return
	}
	source := pick(d, "reads", records...)
	n.key = source.name + ".peer"
	if d.chance("can do without", 25) {
		n.key += " ?? 'r1'"
	} else {
		n.link = source.name + ".peerUrl"
	}
}

func (g *generator) chooseWrite(d dice, n *node) {
	if lists := g.readable(recordList); len(lists) > 0 && d.chance("sends a list", 60) {
		n.sends = pick(d, "sends", lists...)
	}
	if !n.background && d.chance("undo", 65) {
		n.undo = g.generateUndo(d.under("undo"), n)
		if records := g.readable(oneRecord); len(records) > 0 && d.chance("undo reads another", 30) {
			n.undoReads = pick(d, "undo reads", records...)
		}
		n.service.refusalIsFinal = n.service.judged && !g.released && d.chance("refusal is final", 50)
	}
}

// chooseResultSettings decides what a backend and a value have in common.
func (g *generator) chooseResultSettings(d dice, n *node) {
	n.hidden = g.kind == proxyRoute || d.chance("hidden", 15)
	if !n.hidden && d.chance("grouped", 65) {
		n.group = pick(d, "group", n.name, n.name, "data."+n.name)
	}
	percentRequired := 25
	if g.kind == writeRoute {
		percentRequired = 55
	}
	n.required = d.chance("required", percentRequired)
	n.fallback = !n.required && d.chance("fallback", 18)
	if d.chance("when", 15) {
		n.when = fmt.Sprintf("request.query.skip != '%s'", n.name)
	}
	if !g.released && d.chance("precondition", 12) {
		n.precondition = fmt.Sprintf("request.query.refuse != '%s'", n.name)
		if records := g.readable(oneRecord); len(records) > 0 && d.chance("precondition reads another", 40) {
			n.precondition += fmt.Sprintf(" && %s.id != 'r0'", pick(d, "precondition reads", records...).name)
		}
	}
	g.addMappings(d, n, 0)
}

func (g *generator) addValue(d dice, name string) {
	n := &node{block: "value", name: name, id: name}
	sources := g.readable(oneRecord, recordList)
	if len(sources) == 0 || d.chance("of its own lists", 20) {
		first := g.addHiddenList(d.under("first"), name+"a")
		second := g.addHiddenList(d.under("second"), name+"b")
		n.from = fmt.Sprintf(`["{%s}", "{%s}"]`, first.name, second.name)
		n.result = listOfLists
		n.shaping.hidePinBy = pick(d, "hides pins by", "deny", "allow", "set")
	} else {
		source := pick(d, "reads", sources...)
		n.lacksKeys = slices.ContainsFunc(source.mappings, func(m *node) bool { return m.removeKey })
		n.result = source.result
		n.from = fmt.Sprintf(`"{%s}"`, source.name)
		switch {
		case source.result == oneRecord:
		case d.chance("wraps", 35):
			n.from = fmt.Sprintf(`{ rows = "{%s}" }`, source.name)
			n.result = wrappedList
		case d.chance("wraps and unwraps", 20):
			n.from = fmt.Sprintf(`{ rows = "{%s}" }`, source.name)
			n.target = "rows"
		case d.chance("cuts", 50):
			n.from = fmt.Sprintf(`"{take(%s, 2)}"`, source.name)
		}
		if n.result != wrappedList {
			n.shaping = generateShaping(d, n.result == oneRecord)
		}
	}
	g.chooseResultSettings(d, n)
	g.nodes = append(g.nodes, n)
}

// addFigures adds a value with the numbers in the ids of a list, and with what four functions make of them by a key.
func (g *generator) addFigures(list *node) {
	const key = "int(replace(.id, 'r', ''))"
	members := []string{"numbers = " + placeholder(fmt.Sprintf("map(%s, %s)", list.name, key))}
	for _, function := range []string{"min", "max", "mean", "median"} {
		members = append(members, function+" = "+placeholder(fmt.Sprintf("%s(%s, %s) ?? 0", function, list.name, key)))
	}
	from := "{ " + strings.Join(members, ", ") + " }"
	g.nodes = append(g.nodes, &node{block: "value", name: figuresName, id: figuresName, group: figuresName, from: from})
}

// addHiddenList adds a backend whose pins the value that reads it must hide.
func (g *generator) addHiddenList(d dice, name string) *node {
	n := &node{block: "backend", name: name, id: name, hidden: true, pinsMaskedLater: true}
	n.key = "id"
	g.chooseRequest(d, n, &service{name: name, lists: true})
	g.chooseCallSettings(d, n)
	n.shaping = shaping{}
	g.nodes = append(g.nodes, n)
	return n
}

func (g *generator) addMappings(d dice, parent *node, depth int) {
	if parent.result == listOfLists && parent.block == "value" {
		return
	}
	percents := [][]int{{40, 20}, {30, 8}, {15}, {}}[depth]
	for i, percent := range percents {
		name := fmt.Sprintf("%sm%d", parent.name, i)
		if part := fmt.Sprint("m", i); d.chance(part, percent) {
			g.addMapping(d.under(part), parent, name, depth)
		}
	}
}

func (g *generator) addMapping(d dice, parent *node, name string, depth int) {
	n := &node{block: "mapping", name: name, id: parent.id + "." + name, parent: parent}
	if parent.result == wrappedList {
		n.items = "rows"
	}
	if len(parent.mappings) > 0 && d.chance("twin", 30) {
		n.request = parent.mappings[0].request
	} else {
		n.key = pick(d, "key", "peer", "item.peer", "item.id", "boss.id", "each")
		n.removeKey = n.key != "item.id" && d.chance("remove_key", 12)
		if n.key == "each" {
			n.each = "tags"
		}
		if strings.HasSuffix(n.key, "peer") && !n.removeKey && !parent.lacksKeys {
			n.link = "peerUrl"
		}
		g.chooseRequest(d, n, &service{name: name, lists: d.chance("lists", 35)})
	}
	g.chooseCallSettings(d, n)
	if d.chance("when", 12) {
		n.when = "item.id != 'r2'"
	}
	if earlier := g.readable(oneRecord, recordList); len(earlier) > 0 && d.chance("depends_on", 5) {
		n.dependsOn = pick(d, "depends on", earlier...).name
	}
	g.addMappings(d, n, depth+1)
	parent.mappings = append(parent.mappings, n)
}

func (g *generator) addProxy(d dice) {
	n := &node{block: "proxy", name: "proxy", id: "proxy"}
	n.key = "id"
	if records := g.readable(oneRecord); len(records) > 0 && d.chance("reads a check", 50) {
		n.key = pick(d, "reads", records...).name + ".peer"
	}
	n.service = &service{name: "proxy", users: []*node{n}, nulls: d.chance("nulls", 40)}
	n.service.style.byURL = d.chance("url", 30)
	n.forwardsAll = d.chance("forwards all", 30)
	n.note = d.chance("note", 30)
	g.proxy = n
	if !g.released && d.chance("response", 40) {
		g.response = &response{headers: true}
	}
}

func (g *generator) addResponse(d dice) {
	g.response = &response{
		body:         d.chance("body", 45),
		status:       d.chance("status", 15),
		headers:      d.chance("headers", 30),
		negotiates:   d.chance("negotiates", 15),
		precondition: !g.released && d.chance("precondition", 25),
		group:        pick(d, "group", "", "", "result"),
		step:         pick(d, "step", "", "", "", "target", "allow", "deny", "rename", "edit", "set"),
	}
	if g.response.step == "target" {
		g.response.body = true
	}
}
