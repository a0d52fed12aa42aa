package routetest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/weftgw/weft/internal/body/fit"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/egress/grpc"
	"github.com/weftgw/weft/internal/egress/wire"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/protobuf"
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

var errMockMisfit = errors.New("the mock's json does not fit the method")

// callMethod answers a gRPC call. It turns the request into JSON, lets a mock answer it like any other call, and then
// encodes the mock's answer as a gRPC server would.
func (b *backends) callMethod(ctx context.Context, req *wire.Request, method *protobuf.Method) (_ wire.Response, err error) {
	plain := *req
	plain.Target = "/" + method.String()
	plain.MaxBody = 0
	plain.Arena = nil
	if plain.Body, err = grpc.RequestJSON(req); err != nil {
		return wire.Response{}, err
	}
	m, resp, err := b.exchange(ctx, &plain)
	if err != nil || resp.Status != http.StatusOK {
		return resp, err
	}
	code := cmp.Or(resp.Header.Get("Grpc-Status"), "0")
	resp.Header = resp.Header.Without("Content-Type", "Content-Length", "Grpc-Status")
	resp.Header = append(resp.Header, wire.Field{Name: "Content-Type", Value: grpc.ContentType})
	resp.Trailer = wire.Header{{Name: "Grpc-Status", Value: code}}
	if code != "0" {
		resp.Trailer = append(resp.Trailer, wire.Field{Name: "Grpc-Message", Value: url.PathEscape(string(resp.Body))})
		resp.Body = nil
		return resp, nil
	}
	var cursor fit.Cursor
	if json, err := rawjson.Parse([]byte(cmp.Or(string(resp.Body), "{}")), maxJSONDepth); err != nil {
		cursor.Want("JSON")
	} else {
		resp.Body = protobuf.AppendFramed(nil, method.Output, json, &cursor)
	}
	if cursor.Misfits != nil {
		b.noteMisfit(m, cursor.Misfits[0])
		return wire.Response{}, errMockMisfit
	}
	if req.MaxBody > 0 && int64(len(resp.Body)) > req.MaxBody {
		return wire.Response{}, wire.ErrTooLarge
	}
	return resp, nil
}

func (b *backends) noteMisfit(m *mock, misfit fit.Misfit) {
	text := fmt.Sprintf("in the mock %q, %s %s", m.label, strings.TrimSuffix("json."+misfit.Field, "."), misfit.Reason)
	if misfit.Unknown {
		text += "." + suggest.Hint(misfit.Path[len(misfit.Path)-1], misfit.Choices)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults[Failure{m.at, text}] = true
}

// asReceived rewrites the JSON that a gRPC mock expects into the form in which the mock receives requests: with names in
// camel case, and with every zero value. For any other call it returns want unchanged.
func asReceived(op wire.Operation, want rawjson.Value) rawjson.Value {
	method, ok := op.(*protobuf.Method)
	if !ok {
		return want
	}
	var cursor fit.Cursor
	encoded := method.Input.Encode(nil, want, &cursor)
	decoded, err := method.Input.Decode(nil, encoded, 0)
	if err != nil || cursor.Misfits != nil {
		return want
	}
	return decoded
}
