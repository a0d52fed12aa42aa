package planview

import (
	"encoding/json"
	"io"

	"github.com/weftgw/weft/internal/planview/model"
)

// jsonVersion changes only if a field is removed or changes its meaning.
const jsonVersion = 1

func writeJSON(w io.Writer, routes []*model.Route) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(struct {
		Version int            `json:"version"`
		Routes  []*model.Route `json:"routes"`
	}{jsonVersion, routes})
}
