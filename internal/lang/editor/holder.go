package editor

// A Holder lets the public options of a load carry a [Load] without showing it. The options embed the Holder under an
// unexported name.
type Holder struct{ load *Load }

func (h *Holder) hold(load *Load) { h.load = load }

func (h Holder) heldLoad() *Load { return h.load }

// Set has options, which are those of package hclconfig, load for an editor.
func Set(options interface{ hold(*Load) }, load *Load) { options.hold(load) }

// Of returns what [Set] has put in the options, or nil.
func Of(options interface{ heldLoad() *Load }) *Load { return options.heldLoad() }
