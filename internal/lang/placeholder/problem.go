package placeholder

import "slices"

// errorFields names the members of a problem document, which error_body reads as error.
var errorFields = []string{"title", "status", "detail", "node", "request_id", "trace_id", "undone", "not_undone", "violations"}

// errorLists names those of errorFields that are lists. The others are a text or a number.
var errorLists = []string{"undone", "not_undone", "violations"}

func resolveError(path []string) (*Ref, *mistake) {
	switch {
	case len(path) == 0:
	case path[0] == "message":
		return nil, &mistake{"Unknown field", `error has no "message". Write error.detail.`, path[0]}
	case !slices.Contains(errorFields, path[0]):
		return nil, unknownField("error", path[0], errorFields)
	case len(path) > 1 && !slices.Contains(errorLists, path[0]):
		return nil, noFields(path[1])
	}
	return &Ref{Root: RootError, Path: path}, nil
}
