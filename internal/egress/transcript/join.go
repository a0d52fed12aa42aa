package transcript

import (
	"fmt"
	"slices"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/typecheck"
)

// A Join records whether the results of one batch matched its keys. The type checker cannot tell, because matching depends
// on values.
type Join struct {
	Of      *model.Call
	Matched bool          // at least one key got a result
	Key     rawjson.Value // the batch's first key
	Stray   rawjson.Value // the match field of a result that matched no key; may be missing
}

// NoteJoin adds a join.
func (t *Transcript) NoteJoin(j Join) {
	j.Key = slices.Clone(j.Key)
	j.Stray = slices.Clone(j.Stray)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.joins = append(t.joins, &j)
}

// unmatchedBatches reports each batched node that got results, of which none ever matched a key.
func unmatchedBatches(transcripts []*Transcript) (findings []typecheck.Finding) {
	var joins []Join
	for _, t := range transcripts {
		joins = append(joins, snapshot(t, &t.joins)...)
	}
	needsNoFinding := map[*model.Call]bool{} // it has matched a key, or has been reported already
	for _, j := range joins {
		needsNoFinding[j.Of] = needsNoFinding[j.Of] || j.Matched
	}
	for _, j := range joins {
		i := slices.IndexFunc(j.Of.Shaping.Written, func(w model.WrittenPath) bool { return w.Attribute == "match" })
		if needsNoFinding[j.Of] || j.Stray == nil || i < 0 {
			continue
		}
		needsNoFinding[j.Of] = true
		findings = append(findings, typecheck.Finding{
			Range: j.Of.Shaping.Written[i].Range, Path: "match",
			Detail: fmt.Sprintf("match pairs no result with a key: a key is %s, and a result has %s.", j.Key, j.Stray),
		})
	}
	return findings
}
