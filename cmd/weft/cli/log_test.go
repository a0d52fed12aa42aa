package cli

import (
	"log/slog"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

type writes chan string

func (w writes) Write(p []byte) (int, error) {
	w <- strings.Join(regexp.MustCompile(`n=\d`).FindAllString(string(p), -1), " ")
	return len(p), nil
}

func TestAccessLogWaitsForNoOtherRecordAndNotForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got, start := make(writes, 10), time.Now()
		handler, _ := newLogHandler(got, "text", slog.LevelInfo)
		log := slog.New(handler)
		log.Info("request", "n", 1)
		log.Info("request", "n", 2)
		log.Warn("node failed", "n", 3)
		if len(got) != 1 || <-got != "n=1 n=2 n=3" {
			t.Error("a warning did not go out at once, with the lines before it")
		}
		log.Info("request", "n", 4)
		if line := <-got; line != "n=4" || time.Since(start) > accessLogDelay {
			t.Errorf("got %q after %s", line, time.Since(start))
		}
	})
}
