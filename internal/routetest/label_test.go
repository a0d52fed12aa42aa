package routetest

import "testing"

func TestLabelTakes(t *testing.T) {
	for _, tt := range []struct {
		label, target string
		want          bool
	}{
		{"/a", "/a?b=1", true},
		{"/a", "/ab", false},
		{"/a?", "/a", true},
		{"/a?", "/a?b=1", false},
		{"/a?key=***", "/a?key=k", true},
		{"/a?key=***", "/a", false},
		{"/a?key=***&n=1", "/a?key=k&n=2", false},
		{"/bot***/send", "/bot1/2/send?to=me", true},
		{"/***/b/***", "/a/b/c", true},
		{"/***/b/***", "/a/c/b", false},
		{"/a***a", "/a", false},
	} {
		if got := (&mock{target: tt.label}).matchesTarget(tt.target); got != tt.want {
			t.Errorf("%s takes %s: %t, want %t", tt.label, tt.target, got, tt.want)
		}
	}
}
