package secret_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/weftgw/weft/internal/sys/secret"
)

var sample = secret.Hide("hunter2").Between("key=", "&page=1")

func TestEveryWayOfPrintingMasks(t *testing.T) {
	holder := struct {
		Text secret.Text
		List secret.List
	}{sample, secret.List{sample}}

	var out strings.Builder
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d", "%20s"} {
		fmt.Fprintf(&out, verb+"\n", holder)
	}
	if err := json.NewEncoder(&out).Encode(holder); err != nil {
		t.Fatal(err)
	}
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "text", sample, "holder", holder)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "text", sample, "holder", holder)

	for line := range strings.Lines(out.String()) {
		if strings.Contains(line, "hunter2") || !strings.Contains(line, "key=***") {
			t.Errorf("not masked: %s", line)
		}
	}
}

func TestSecretsFollowTheirCharacters(t *testing.T) {
	before, after, _ := sample.Cut("ter")
	_, path := secret.SplitURL(secret.Hide("https://user:password@host/keys?token=1"))
	for _, test := range []struct {
		text             secret.Text
		masked, revealed string
	}{
		{sample, "key=***&page=1", "key=hunter2&page=1"},
		{before, "key=***", "key=hun"},
		{after, "***&page=1", "2&page=1"},
		{sample.From(11), "&page=1", "&page=1"},
		{secret.Concat(after, before), "***&page=1key=***", "2&page=1key=hun"},
		{sample.Recase(strings.ToUpper), "KEY=***&PAGE=1", "KEY=HUNTER2&PAGE=1"},
		{sample.Map(strings.NewReplacer("e", "ee").Replace), "keey=***&pagee=1", "keey=hunteer2&pagee=1"},
		{sample.Derive("digest"), "***", "digest"},
		{sample.Excerpt("page"), "page", "page"},
		{sample.Excerpt("y=h"), "***", "y=h"},
		{sample.Excerpt("***"), "***", "***"},
		{secret.Hide(""), "", ""},
		{path, "***", "keys"},
	} {
		if test.text.String() != test.masked || test.text.Reveal() != test.revealed {
			t.Errorf("got %q and %q, want %q and %q", test.text, test.text.Reveal(), test.masked, test.revealed)
		}
	}
}

func TestStarsAreNoSecret(t *testing.T) {
	if secret.Plain(secret.Mask).HasSecret() || sample.Shows(secret.Mask) {
		t.Error("a mask was taken for a part of the text")
	}
}

func TestMaskError(t *testing.T) {
	err := secret.MaskError(fmt.Errorf("no host hunter2: %w", io.EOF), sample)
	if err.Error() != "no host ***: EOF" || !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestReadingDoesNotAllocate(t *testing.T) {
	list := secret.List{sample}
	allocations := testing.AllocsPerRun(10, func() {
		if sample.Reveal() == sample.String() || list.Contains("other") {
			t.Fail()
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
