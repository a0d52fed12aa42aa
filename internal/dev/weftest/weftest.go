// Package weftest runs the real weft binary, and the servers that it works with, for tests.
package weftest

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// patience bounds every wait. It decides no result: it only keeps a test that has failed from hanging.
const patience = time.Minute

// WriteFile writes a file, and makes its folder if need be.
func WriteFile(t testing.TB, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// Eventually waits until holds returns true. If it gives up, the test fails with a message that includes what.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
