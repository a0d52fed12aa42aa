package openapi

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weftgw/weft/internal/lang/types"
)

func (d *Document) signature(p path, method string) *types.Signature {
	operation := d.operation(p, method)
	if !strings.EqualFold(operation.key, method) {
		return nil
	}
	name := method + " " + p.key
	if s := d.signatures[name]; s != nil {
		return s
	}
	s := &types.Signature{Name: name, Deprecated: operation.flag("deprecated"), Range: operation.file.place(operation)}
	var form []types.Field
	for _, parameter := range d.parameters(p, operation.node) {
		switch parameter.get("in").text() {
		case "query":
			f := d.parameter(parameter)
			f.Style = queryStyle(parameter, f.Type)
			s.Query = append(s.Query, f)
		case "header":
			// OpenAPI describes these three by other means, and says to ignore such a parameter.
			f := d.parameter(parameter)
			if !slices.Contains([]string{"accept", "content-type", "authorization"}, strings.ToLower(f.Name)) {
				s.Headers = append(s.Headers, f)
			}
		case "body":
			s.Body = d.completeType(parameter.get("schema"))
			s.BodyRequired = parameter.flag("required")
		case "formData":
			form = append(form, d.parameter(parameter))
			s.Body = &types.Type{Kind: types.Object, Fields: form}
			s.BodyRequired = s.BodyRequired || parameter.flag("required")
		}
	}
	if s.Body != nil {
		s.Accepts = swaggerContents(d.consumes(operation.node, form), s.Body)
	}
	if body := d.resolve(operation.get("requestBody")); body != nil {
		s.Accepts = d.contents(body)
		s.Body = d.content(body, func(media string) bool { return isJSON(media) || IsForm(media) })
		s.BodyRequired = body.flag("required")
	}
	d.addResult(s, operation.node)
	d.signatures[name] = s
	return s
}

// parameters lists the parameters of an operation, and the parameters of its path that the operation does not replace.
func (d *Document) parameters(p path, operation *node) (all []*node) {
	seen := map[[2]string]bool{}
	for _, m := range slices.Concat(operation.get("parameters").all(), d.pathItem(p).get("parameters").all()) {
		parameter := d.resolve(m.node)
		in := parameter.get("in").text()
		name := parameter.get("name").text()
		if in == "header" {
			name = strings.ToLower(name)
		}
		if key := [2]string{in, name}; parameter != nil && !seen[key] {
			seen[key] = true
			all = append(all, parameter)
		}
	}
	return all
}

func (d *Document) parameter(parameter *node) types.Field {
	f := types.Field{
		Name:        parameter.get("name").text(),
		Type:        d.completeType(cmp.Or(parameter.get("schema"), parameter)), // in Swagger 2 it is its own schema
		Deprecated:  parameter.flag("deprecated"),
		Description: d.description(parameter),
	}
	if parameter.get("type").text() == "file" {
		f.Type = &types.Type{Kind: types.String, Format: "binary"}
	}
	// An object is sent under the names of its keys, and not its own.
	f.Required = parameter.flag("required") && !f.Type.Is(types.Object)
	if name := parameter.get("name"); name != nil {
		f.Range = name.file.place(member{key: f.Name, offset: name.offset})
	}
	return f
}

// swaggerStyles gives the style for each collectionFormat of Swagger 2 that has one. Its default is csv.
var swaggerStyles = map[string]string{"": "form", "csv": "form", "ssv": "spaceDelimited", "pipes": "pipeDelimited"}

// queryStyle returns the [types.Field.Style] of a query parameter of the type t.
func queryStyle(parameter *node, t *types.Type) string {
	style := cmp.Or(parameter.get("style").text(), "form")
	switch {
	case !t.Known() || !t.May(types.List, types.Object):
		return ""
	case parameter.get("schema") == nil:
		return swaggerStyles[parameter.get("collectionFormat").text()]
	case style == "form" && parameter.get("explode").text() == "false", style == "deepObject":
		return style
	case (style == "spaceDelimited" || style == "pipeDelimited") && !parameter.flag("explode"):
		return style
	}
	return ""
}

// addResult adds to a signature what it says of the operation's successful responses.
func (d *Document) addResult(s *types.Signature, operation *node) {
	responses := d.resolve(operation.get("responses"))
	successes := slices.DeleteFunc(slices.Clone(responses.all()), func(m member) bool { return !strings.HasPrefix(m.key, "2") })
	if len(successes) == 0 && !slices.ContainsFunc(responses.all(), func(m member) bool { return strings.HasPrefix(m.key, "3") }) {
		successes = []member{{node: responses.get("default")}}
	}
	produces := cmp.Or(operation.get("produces"), d.root.get("produces")).texts()
	var results []*types.Type
	for _, m := range successes {
		response := d.resolve(m.node)
		s.Produces = append(s.Produces, d.contents(response)...)
		if schema := response.get("schema"); schema != nil {
			s.Produces = append(s.Produces, swaggerContents(produces, d.completeType(schema))...)
		}
		switch {
		case len(response.get("content").all()) > 0:
			results = append(results, d.content(response, isJSON))
		case response.get("schema") != nil && (produces == nil || slices.ContainsFunc(produces, isJSON)):
			results = append(results, d.completeType(response.get("schema")))
		case response.get("schema") != nil:
			results = append(results, nil)
		case response == nil || m.key == "200": // a 200 without content is more often left undescribed than empty
			results = append(results, nil)
			s.Produces = append(s.Produces, types.Content{Media: "*/*"})
		default:
			s.MayBeEmpty = true
		}
	}
	if results != nil {
		s.Result = types.AnyOf(results...)
	}
}

// contents lists the media types of a body or a response of OpenAPI 3.
func (d *Document) contents(body *node) (all []types.Content) {
	for _, m := range d.resolve(body.get("content")).all() {
		all = append(all, contentOf(m.key, d.completeType(d.resolve(m.node).get("schema"))))
	}
	return all
}

// swaggerContents lists the media types of a body or a response of Swagger 2, where all have one schema.
func swaggerContents(mediaTypes []string, t *types.Type) (all []types.Content) {
	if mediaTypes == nil {
		mediaTypes = []string{"application/json"}
	}
	for _, media := range mediaTypes {
		all = append(all, contentOf(media, t))
	}
	return all
}

func contentOf(media string, t *types.Type) types.Content {
	isAnyContent := isRange(media) && t.May(types.String)
	return types.Content{Media: media, Type: t, JSON: isJSON(media) && !isAnyContent}
}

// consumes returns the media types of an operation's body in Swagger 2. form has its parameters that are in formData.
func (d *Document) consumes(operation *node, form []types.Field) []string {
	listed := cmp.Or(operation.get("consumes"), d.root.get("consumes")).texts()
	isFile := func(f types.Field) bool { return f.Type.IsScalar() && f.Type.Format == "binary" }
	switch {
	case form == nil:
		return listed
	case slices.ContainsFunc(form, isFile):
		return []string{"multipart/form-data"}
	case slices.ContainsFunc(listed, IsForm):
		return slices.DeleteFunc(listed, func(media string) bool { return !IsForm(media) })
	}
	return []string{"application/x-www-form-urlencoded"}
}

// content returns the type of a body in any of the wanted media types. A range such as */* counts only if the body names
// none of the wanted types exactly.
func (d *Document) content(body *node, wanted func(media string) bool) *types.Type {
	var all []*types.Type
	media := d.resolve(body.get("content")).all()
	named := slices.ContainsFunc(media, func(m member) bool { return wanted(m.key) && !isRange(m.key) })
	for _, m := range media {
		if !wanted(m.key) || named && isRange(m.key) {
			continue
		}
		// Springfox and others put */* on a string that is plain text.
		if t := d.completeType(d.resolve(m.node).get("schema")); !isRange(m.key) || !t.Is(types.String) {
			all = append(all, t)
		}
	}
	if all == nil {
		return nil
	}
	return types.AnyOf(all...)
}

func isRange(media string) bool { return strings.Contains(media, "*") }

func isJSON(media string) bool {
	media, _, _ = strings.Cut(strings.ToLower(media), ";")
	media = strings.TrimSpace(media)
	return strings.HasSuffix(media, "/json") || strings.HasSuffix(media, "+json") || media == "*/*" || media == "application/*"
}

// IsForm reports whether a media type is that of a form, with files or without.
func IsForm(media string) bool {
	return strings.HasPrefix(media, "application/x-www-form-urlencoded") || strings.HasPrefix(media, "multipart/form-data")
}
