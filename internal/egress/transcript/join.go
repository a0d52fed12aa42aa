package transcript

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/typecheck"
)

// A Join is how the results of one batch met its keys. Types cannot tell that, since it is a matter of values.
type Join struct {
	Of      *model.Call
	Matched bool          // a key got a result
	Key     rawjson.Value // the first
	Stray   rawjson.Value // the match field of a result that was no key, if there is one
}

// NoteJoin adds a join.
func (t *Transcript) NoteJoin(j Join) {
	j.Key = slices.Clone(j.Key)
	j.Stray = slices.Clone(j.Stray)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.joins = append(t.joins, &j)
}

// strayJoins finds the batches that had results, but never one for a key.
func strayJoins(transcripts []*Transcript) (findings []typecheck.Finding) {
	var joins []Join
	for _, t := range transcripts {
		joins = append(joins, copies(t, &t.joins)...)
	}
	settled := map[*model.Call]bool{}
	for _, j := range joins {
		settled[j.Of] = settled[j.Of] || j.Matched
	}
	for _, j := range joins {
		i := slices.IndexFunc(j.Of.Shaping.Written, func(w model.WrittenPath) bool { return w.Attribute == "match" })
		if settled[j.Of] || j.Stray == nil || i < 0 {
			continue
		}
		settled[j.Of] = true
		findings = append(findings, typecheck.Finding{
			Range: j.Of.Shaping.Written[i].Range, Path: "match",
			Detail: fmt.Sprintf("match pairs no result with a key: a key is %s, and a result has %s.", j.Key, j.Stray),
		})
	}
	return findings
}
