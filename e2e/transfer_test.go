//go:build integration && linux

package e2e

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"testing"
)

func TestAGibibytePassesEachWayInLittleMemory(t *testing.T) {
	const size = 1 << 30
	content := func() io.Reader { return io.LimitReader(rand.NewChaCha8([32]byte{}), size) }
	sum := func(r io.Reader) string {
		hash := crc32.NewIEEE()
		n, err := io.Copy(hash, r)
		return fmt.Sprint(n, hash.Sum32(), err)
	}
	want := sum(content())
	g := proxyTo(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			_, _ = io.Copy(w, content())
		} else {
			fmt.Fprint(w, sum(r.Body))
		}
	})

	download, err := http.Get(g.URL + "/file")
	if err != nil {
		t.Fatal(err)
	}
	defer download.Body.Close()
	if got := sum(download.Body); got != want {
		t.Errorf("downloaded %s, want %s", got, want)
	}
	upload, err := http.Post(g.URL+"/file", "application/octet-stream", content())
	if err == nil {
		err = readWhole(upload, want)
	}
	if err != nil {
		t.Error(err)
	}

	usage, err := g.Usage()
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("peak resident memory: %.1f MiB", float64(usage.Peak)/(1<<20))
	if usage.Peak >= 64<<20 {
		t.Error("that is not under 64 MiB")
	}
}
