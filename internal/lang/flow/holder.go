package flow

// A Holder lets a public type carry a graph without showing it. The type embeds the Holder under an unexported name, and
// only [Of] gets the graph out again.
type Holder struct{ graph *Graph }

// Hold returns a Holder of g.
func Hold(g *Graph) Holder { return Holder{g} }

func (h *Holder) hold(g *Graph) { h.graph = g }

func (h Holder) heldGraph() *Graph { return h.graph }

// Of returns the graph of a planner's route.
func Of(route interface{ heldGraph() *Graph }) *Graph { return route.heldGraph() }

// SetGraph gives a planner's route its graph. The editor does so to match requests against routes that have errors.
func SetGraph(route interface{ hold(*Graph) }, g *Graph) { route.hold(g) }
