package krakend

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/cmd/weft/internal/importer/draft"
	"github.com/weftgw/weft/cmd/weft/internal/importer/hclgen"
	"github.com/weftgw/weft/cmd/weft/internal/importer/source"
	"github.com/weftgw/weft/internal/body/shape"
)

// flatmap translates the operations of a flatmap_filter to the steps of edit.
func flatmap(spot draft.Spot, operations *source.Node) (steps []shape.Step) {
	for _, operation := range operations.Items() {
		var paths []shape.Path
		for _, arg := range operation.Get("args").Texts() {
			paths = append(paths, strings.Split(arg, "."))
		}
		switch kind := operation.Get("type").Text(); {
		case kind == "del":
			for _, path := range paths {
				steps = append(steps, shape.Step{Op: shape.Delete, From: path})
			}
		case kind == "append" && len(paths) == 2:
			steps = append(steps, shape.Step{Op: shape.Append, From: paths[0], To: paths[1]})
		case kind == "move" && len(paths) == 2 && paths[0][len(paths[0])-1] != "*":
			to := destination(paths[0], paths[1])
			if !slices.Equal(to, paths[1]) {
				spot.Advise(operation, "KrakenD takes this to move the value to %q, and so does the edit.", to)
			}
			if !slices.Equal(to, paths[0]) {
				steps = append(steps, shape.Step{Op: shape.Move, From: paths[0], To: to})
			}
		default:
			spot.Drop(operation, "This operation does nothing in KrakenD. If you meant it to, write it as a step of edit.")
		}
	}
	return renumber(steps)
}

// destination returns where a move really puts its value. Only a shorter path leaves the source's parent.
func destination(from, to shape.Path) shape.Path {
	parent := len(from) - 1
	if len(to) > parent {
		return slices.Concat(from[:parent], to[parent:])
	}
	to = slices.Clone(to)
	for i, segment := range to {
		if segment == "*" {
			to[i] = from[i]
		}
	}
	return to
}

// renumber adjusts the indexes in the steps. Weft closes the gap in an array after each step, where KrakenD waits until
// the end. Consecutive deletions are sorted from the highest number down, which is right even if the numbers are an
// object's keys.
func renumber(steps []shape.Step) []shape.Step {
	for start := 0; start < len(steps); start++ {
		end := start
		for end < len(steps) && steps[end].Op == shape.Delete {
			end++
		}
		slices.SortStableFunc(steps[start:end], func(a, b shape.Step) int { return compareDeletions(a.From, b.From) })
		start = end
	}

	var (
		gone []shape.Path // the elements taken so far, by their original indexes
		out  []shape.Step
	)
	for _, step := range steps {
		taken := slices.ContainsFunc(gone, func(p shape.Path) bool { return slices.Equal(p, step.From) })
		if taken {
			continue
		}
		out = append(out, shape.Step{Op: step.Op, From: shifted(step.From, gone), To: shifted(step.To, gone)})
		if lastIndex(step.From) >= 0 {
			gone = append(gone, step.From)
		}
	}
	return out
}

func compareDeletions(a, b shape.Path) int {
	i := lastIndex(a)
	j := lastIndex(b)
	if i < 0 || j < 0 {
		return cmp.Compare(min(i, 0), min(j, 0))
	}
	return cmp.Or(len(b)-len(a), j-i)
}

// lastIndex returns the number that a path ends in, or -1.
func lastIndex(path shape.Path) int {
	if n, err := strconv.ParseUint(path[len(path)-1], 10, 31); err == nil {
		return int(n)
	}
	return -1
}

func shifted(path shape.Path, gone []shape.Path) shape.Path {
	out := slices.Clone(path)
	for i := range path {
		index := lastIndex(path[:i+1])
		n := index
		for _, g := range gone {
			if len(g) == i+1 && slices.Equal(g[:i], path[:i]) && lastIndex(g) < index {
				n--
				out[i] = strconv.Itoa(n)
			}
		}
	}
	return out
}

func setEdit(block *hclgen.Item, steps []shape.Step) {
	var list []hclgen.Expr
	for _, step := range steps {
		members := hclgen.Members{{Key: step.Op.String(), Value: hclgen.Quote(step.From.String())}}
		if step.Op != shape.Delete {
			members.Set("to", hclgen.Quote(step.To.String()))
		}
		list = append(list, members.Object())
	}
	if len(list) > 0 {
		block.Set("edit", hclgen.List(list...))
	}
}
