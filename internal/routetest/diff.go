package routetest

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/weftgw/weft/internal/body/rawjson"
)

const maxDifferences = 20

var plainKey = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// diffJSON returns a line for each place where two values differ, named as jq would. Strings compare by their
// contents and numbers by their digits, since a gateway that turns 1.50 into 1.5 has changed the data.
func diffJSON(want, got rawjson.Value, ordered bool) []string {
	d := differ{ordered: ordered}
	d.compare("", want, got)
	if more := len(d.lines) - maxDifferences; more > 0 {
		return append(d.lines[:maxDifferences], fmt.Sprintf("and %d more", more))
	}
	return d.lines
}

type differ struct {
	ordered bool
	lines   []string
}

func (d *differ) report(path, text string) {
	d.lines = append(d.lines, "."+strings.TrimPrefix(path, ".")+": "+text)
}

func (d *differ) compare(path string, want, got rawjson.Value) {
	switch kind := want.Kind(); {
	case got == nil:
		d.report(path, fmt.Sprintf("missing, want %s", want))
	case want == nil:
		d.report(path, fmt.Sprintf("unexpected %s", got))
	case kind == rawjson.Object && got.Kind() == kind:
		d.objects(path, want, got)
	case kind == rawjson.Array && got.Kind() == kind:
		wants := slices.Collect(want.Elements())
		gots := slices.Collect(got.Elements())
		length := max(len(wants), len(gots))
		wants = append(wants, make([]rawjson.Value, length-len(wants))...)
		gots = append(gots, make([]rawjson.Value, length-len(gots))...)
		for i := range length {
			d.compare(fmt.Sprintf("%s[%d]", path, i), wants[i], gots[i])
		}
	case got.Kind() != kind || got.Text() != want.Text():
		d.report(path, fmt.Sprintf("got %s, want %s", got, want))
	}
}

func (d *differ) objects(path string, want, got rawjson.Value) {
	before := len(d.lines)
	var wantKeys, gotKeys []string
	members := map[string]rawjson.Value{}
	for key, value := range got.Members() {
		if members[key.Text()] != nil {
			d.report(member(path, key.Text()), "the key appears twice")
		}
		members[key.Text()] = value
		gotKeys = append(gotKeys, key.Text())
	}
	for key, value := range want.Members() {
		d.compare(member(path, key.Text()), value, members[key.Text()])
		delete(members, key.Text())
		wantKeys = append(wantKeys, key.Text())
	}
	for _, key := range gotKeys {
		if value := members[key]; value != nil {
			d.compare(member(path, key), nil, value)
		}
	}
	if d.ordered && len(d.lines) == before && !slices.Equal(wantKeys, gotKeys) {
		d.report(path, fmt.Sprintf("the keys come as %q, want %q", gotKeys, wantKeys))
	}
}

func member(path, key string) string {
	if plainKey.MatchString(key) {
		return path + "." + key
	}
	return path + "[" + strconv.Quote(key) + "]"
}
