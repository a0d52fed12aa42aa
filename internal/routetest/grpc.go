package routetest

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/egress/protocol/grpc"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// namesMethod reports whether a mock's label names a gRPC method, such as "teams.v1.Teams/GetTeam". A path that only lacks
// its first slash, such as "users/1", does not: a service's name has a dot or a capital.
func namesMethod(label string) bool {
	service, method, ok := strings.Cut(label, "/")
	notInName := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' }
	if !ok || service == "" || method == "" || strings.ContainsFunc(service+method, notInName) {
		return false
	}
	return strings.Contains(service, ".") || strings.ToLower(service) != service
}

// grpcCode reads the status of a gRPC mock, which is the name or the number of a code.
func (d *decoder) grpcCode(a attribute) grpc.Code {
	names := grpc.CodeNames()
	if a.Kind == hcleval.Number {
		if n, err := strconv.Atoi(a.Text); err == nil && n >= 0 && n < len(names) {
			return grpc.Code(n)
		}
	}
	name, ok := d.text(a)
	i := slices.Index(names, name)
	if ok && i < 0 {
		d.fail(a.Range, "Invalid status",
			`The status of a gRPC mock is a code such as "NOT_FOUND", or its number.%s`, suggest.Hint(name, names))
	}
	return grpc.Code(max(i, 0))
}
