package wire

import (
	"strings"
	"testing"
)

func TestLink(t *testing.T) {
	for _, tt := range []struct{ lines, want string }{
		{`</1>; rel="prev", </2?a=1,2;b>; rel="next"`, "/2?a=1,2;b"},
		{"</1>; rel=prev\n</2>;REL = Next", "/2"},
		{`</1>; title="a, </x>; rel=next \"", </2>; flag; rel="last  next"`, "/2"},
		{`</1>; rel=prev; rel=next`, ""},
		{`</1>; rel=next; anchor="#part", , </2>; rel=next, </3>; rel=next`, "/2"},
		{`</1>; rel="nextish"`, ""},
		{`</1; rel=next`, ""},
		{`</1>; rel="next`, "/1"},
	} {
		var h Header
		for line := range strings.SplitSeq(tt.lines, "\n") {
			h = append(h, Field{"link", line})
		}
		if got, _ := h.Link("next"); got != tt.want {
			t.Errorf("%s: got %q, want %q", tt.lines, got, tt.want)
		}
	}
}

// Whatever a quoted parameter holds, it neither makes a link nor hides one. Any line at all gives only what it has in brackets.
func FuzzLinkHeader(f *testing.F) {
	f.Add("/2?a=1,2;b", `a", </x>; rel=next \`)
	f.Add("", `</1>; anchor="#a"; rel=next, </2>;REL = "last next`)
	quoting := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	f.Fuzz(func(t *testing.T, target, text string) {
		if got, ok := (Header{{"Link", text}}).Link("next"); ok && !strings.Contains(text, "<"+got+">") {
			t.Errorf("%q gives %q", text, got)
		}
		target = strings.ReplaceAll(target, ">", "%3E")
		title := `; title="` + quoting.Replace(text) + `"`
		line := "</1>" + title + "; rel=prev, <" + target + ">" + title + "; rel=next, </3>; rel=next"
		if got, ok := (Header{{"Link", line}}).Link("next"); !ok || got != target {
			t.Errorf("%q gives %q, %t", line, got, ok)
		}
	})
}

func TestCookie(t *testing.T) {
	h := Header{{"Set-Cookie", "sid=1"}, {"Set-Cookie", "SID=3; sid=4"}, {"set-cookie", " sid = a=2 ; Path=/"}, {"Set-Cookie", "sid"}}
	if got, _ := h.Cookie("sid"); got != "a=2" {
		t.Errorf("got %q", got)
	}
}
