package hclconfig

import (
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/hashicorp/hcl/v2"

	"github.com/weftgw/weft/internal/lang/extend"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/lang/suggest"
)

// loader holds what the blocks of one configuration share.
type loader struct {
	*hcleval.Evaluator
	diags hcl.Diagnostics
	// errorCount grows with every error, and with every use of something that has one. See errors.go.
	errorCount int

	upstreams   map[string]*model.Upstream // the declared ones, by name
	origins     map[string]*model.Upstream
	auths       map[string]*model.Auth
	choices     map[string]*choice // the upstream blocks with select
	aliases     map[*model.Upstream][]model.Host
	definitions map[string]*definition
	cited       map[*hcl.Diagnostic]*hcl.Range // for each diagnostic, the use attribute that it cited last
	contracts   contracts
	extensions  extend.Language
	cfg         *model.Config

	// What routes inherit.
	timeout       time.Duration
	auth          *model.Auth
	mappingTTL    time.Duration
	preconditions []*model.Check
}

func newLoader(evaluator *hcleval.Evaluator, diags hcl.Diagnostics) *loader {
	return &loader{
		Evaluator:   evaluator,
		diags:       diags,
		upstreams:   map[string]*model.Upstream{},
		origins:     map[string]*model.Upstream{},
		auths:       map[string]*model.Auth{},
		choices:     map[string]*choice{},
		aliases:     map[*model.Upstream][]model.Host{},
		definitions: map[string]*definition{},
		cited:       map[*hcl.Diagnostic]*hcl.Range{},
		cfg:         &model.Config{},
	}
}

// loadConfig loads each type of block after the types that it may name, so blocks may stand in any order in the files.
func (l *loader) loadConfig(top *block) *model.Config {
	for b := range top.children("auth") {
		l.addAuth(b)
	}
	l.addDestinations(top)
	l.loadServer(top.childOrEmpty("server"))
	l.loadCache(top.childOrEmpty("cache"))
	l.loadRedis(top.child("redis"))
	l.loadAdmin(top.child("admin"))
	l.loadTelemetry(top.childOrEmpty("telemetry"))
	l.addDefinitions(top)

	seen := map[string]*model.Route{}
	for b := range top.children("route") {
		l.addRoute(b, seen)
	}
	l.checkUnusedDefinitions(top)
	if len(l.cfg.Routes) == 0 && !l.diags.HasErrors() {
		l.failNoRoutes(top)
	}
	return l.cfg
}

func (l *loader) failNoRoutes(top *block) {
	for _, body := range top.Disabled {
		if body.Schema.Type == "route" {
			l.fail(body.Switch.SrcRange, "Disabled routes", "Every route is disabled, so the configuration has nothing to serve.")
			return
		}
	}
	l.report(hclfile.Failure("No routes",
		`The configuration has nothing to serve. Add a block such as route "GET /path" { ... }.`))
}

var identifier = regexp.MustCompile(`^[\pL_][\pL\pN_-]*$`)

// declare registers the last label of b as the name of v, and reports whether it is the first to have that name.
func declare[T any](b *block, declared map[string]*T, v *T, place func(*T) hcl.Range) bool {
	i := len(b.Schema.Labels) - 1
	if first := declared[b.Labels[i]]; first != nil {
		b.failDuplicate(b.Body, place(first))
		return false
	}
	if !printable(b.Labels[i]) {
		b.fail(b.LabelRanges[i], "Invalid name", "A name must not be empty or hold a control character.")
	}
	declared[b.Labels[i]] = v
	return true
}

// lookUpAttribute returns the block that an attribute names, or nil. The attribute is called like the type of that block:
// auth = "staff" names an auth block.
func lookUpAttribute[T any](b *block, attribute string, declared map[string]*T) *T {
	v, ok := b.getOfKind(attribute, hcleval.String)
	if !ok {
		return nil
	}
	return lookUp(b, attribute, v, declared)
}

// lookUp returns the declared block that v names. If there is none, it reports an error and returns nil. The error
// suggests a name from declared or from others.
func lookUp[T any](b *block, blockType string, v attribute, declared map[string]*T, others ...string) *T {
	found := declared[v.Plain()]
	if found != nil {
		return found
	}
	switch disabled := b.root().DisabledChild(v.Plain(), blockType); {
	case disabled != nil:
		b.failDisabled(v.Range, disabled)
	case b.root().hasErrorIn(blockType):
		b.inheritError()
	case blockType == "upstream" && originPattern.MatchString(v.Text):
		b.fail(v.Range, "Unknown upstream",
			"upstream takes the name of an upstream block. To call an address directly, use url.")
	default:
		names := slices.AppendSeq(slices.Clone(others), maps.Keys(declared))
		slices.Sort(names)
		hint := suggest.Hint(v.Plain(), names)
		if len(declared) == 0 {
			hint = " Declare one at the top level."
		}
		b.fail(v.Range, "Unknown "+blockType, "No %s block is named %s.%s", blockType, v.Quoted(), hint)
	}
	return nil
}
