package hclconfig

import (
	"errors"
	"strings"

	"github.com/weftgw/weft/internal/egress/protocol/grpc"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/placeholder"
	"github.com/weftgw/weft/internal/lang/protobuf"
	"github.com/weftgw/weft/internal/sys/secret"
)

const descriptorsAdvice = "To write one, run weft grpc describe, or protoc with --include_imports --descriptor_set_out=FILE."

func descriptorsOf(u *model.Upstream) *model.Schema[protobuf.Descriptors] { return u.Descriptors }

// loadDescriptors loads the descriptors attribute. An upstream that has it speaks gRPC, and therefore HTTP/2.
func (l *loader) loadDescriptors(b *block, u *model.Upstream) {
	u.Descriptors = schemaFile(b, "descriptors", descriptorsOf, func(attr attribute, path string) *protobuf.Descriptors {
		read := l.Files.ReadBytes
		if protobuf.IsText(path) {
			read = l.Files.ReadText
		}
		data, err := read(path)
		if err != nil && attr.Secret() {
			err = errors.New(strings.Replace(err.Error(), path, attr.Quoted(), 1))
		}
		if err != nil {
			l.fail(attr.Range, "Unreadable file", "%s %s", hclfile.Sentence(err), descriptorsAdvice)
			return nil
		}
		d, err := protobuf.Parse(path, data)
		if err != nil {
			l.fail(attr.Range, "Invalid descriptors",
				"%s is no descriptor set that Weft can use: %v. %s", attr.Quoted(), err, descriptorsAdvice)
		}
		return d
	})
	if u.Descriptors == nil {
		return
	}
	if u.Protocol == model.HTTP1 {
		b.fail(b.rangeOf("protocol"), "Conflicting attributes",
			"An upstream with descriptors speaks gRPC, which needs HTTP/2. Remove protocol.")
	}
	u.HTTP2 = false
	u.Protocol = model.HTTP2
}

// loadGRPC loads the grpc attribute of a call, and its body.
func (r *route) loadGRPC(b *block, c *model.Call, site callSite) {
	scope := inBody(*site.scope)
	applyProtocol(b, c, "gRPC", "url path link query forward_query follow_redirects")
	c.ForwardQuery = model.Forward{} // a gRPC call has no query, so it ignores the route's forward_query
	for _, p := range b.headerPairs() {
		if grpc.Reserved(p.key.Reveal()) {
			b.fail(p.nameRange, "Reserved header", "%s belongs to gRPC itself, so Weft alone decides it. Remove it.", p.key)
		}
	}
	m := r.grpcMethod(b, c)
	if m == nil {
		loadOperation(b, c, nil, "body", scope)
		return
	}
	if r.sendsClientMessage(b, m, site) {
		c.Operation = grpc.Call{Method: m}
	} else {
		loadOperation(b, c, grpc.Call{Method: m}, "body", scope)
	}
	c.Idempotent = m.Idempotent
	c.Signature = m.Signature
	c.Target, _ = scope.Target(placeholder.Source{Text: secret.Plain("/" + m.String())})
}

// sendsClientMessage reports whether a gRPC call sends the body of the client's request as its message. A backend does so
// if it writes and has no body attribute, unless its message has no fields to hold that body.
func (r *route) sendsClientMessage(b *block, m *protobuf.Method, site callSite) bool {
	isBackend := site.setPlace == placeholder.InSet
	hasBody := b.mentions("body")
	reads := m.Reads() || b.Child("paginate") != nil
	return isBackend && !hasBody && !reads && !model.SafeMethod(r.Pattern.Method) && m.TakesInput
}

// grpcMethod returns the method that the grpc attribute names. It returns nil after an error, and in a call block that
// leaves the upstream to the blocks that use it.
func (r *route) grpcMethod(b *block, c *model.Call) *protobuf.Method {
	attr, ok := b.getOfKind("grpc", hcleval.String)
	if !ok || b.has("url") {
		return nil
	}
	if _, ok := b.fixedText(attr); !ok {
		return nil
	}
	descriptors, hasError := schemaOf(b, c, "descriptors", descriptorsOf)
	if descriptors == nil {
		if !hasError {
			b.fail(b.rangeOf("grpc"), "Missing descriptors",
				`A gRPC call needs an upstream with a descriptor set, as in descriptors = "teams.binpb". %s`,
				descriptorsAdvice)
		}
		return nil
	}
	m, err := descriptors.Method(attr.Plain())
	if err != nil && attr.Secret() {
		err = errors.New("the descriptors have no unary method of this name, which holds a secret")
	}
	if err != nil {
		b.fail(attr.Range, "Invalid gRPC method", "%s", hclfile.Sentence(err))
	}
	return m
}
