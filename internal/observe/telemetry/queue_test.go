package telemetry

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/model"
	"github.com/weftgw/weft/internal/sys/secret"
)

type exportFunc func(context.Context, *batch) error

func (f exportFunc) export(ctx context.Context, b *batch) error { return f(ctx, b) }
func (exportFunc) close(context.Context) error                  { return nil }

func providerFor(export exportFunc, log *bytes.Buffer) *Provider {
	return newProvider(export, model.Telemetry{}, environment{slog.New(slog.NewTextHandler(log, nil))})
}

func TestShutdownFlushes(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		exported := 0
		provider := providerFor(func(_ context.Context, b *batch) error {
			exported += b.count
			return nil
		}, &bytes.Buffer{})
		emit(t.Context(), provider)
		if err := provider.Shutdown(t.Context()); err != nil || exported != 2 {
			t.Errorf("exported %d spans with error %v, want 2", exported, err)
		}
	})
}

func TestStuckCollector(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		provider := providerFor(func(ctx context.Context, _ *batch) error {
			<-ctx.Done()
			return ctx.Err()
		}, &log)

		start := time.Now()
		for range queueSize { // twice as many spans as the queue holds
			emit(t.Context(), provider)
		}
		if waited := time.Since(start); waited != 0 {
			t.Errorf("requests waited %v for the collector", waited)
		}
		if err := provider.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
		if waited := time.Since(start); waited != flushTimeout {
			t.Errorf("exit took %v, want %v", waited, flushTimeout)
		}
		lost := 0
		for _, match := range regexp.MustCompile(`spans=(\d+)`).FindAllStringSubmatch(log.String(), -1) {
			n, _ := strconv.Atoi(match[1])
			lost += n
		}
		if lost != 2*queueSize || !strings.Contains(log.String(), "gave up waiting at exit") {
			t.Errorf("the log accounts for %d spans of %d:\n%s", lost, 2*queueSize, &log)
		}
	})
}

func TestFailuresAreLoggedOnceAMinute(t *testing.T) {
	setEnv(t, nil)
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		provider := providerFor(func(context.Context, *batch) error {
			return fmt.Errorf("export: %w", &net.OpError{Op: "dial", Err: errors.New("refused")})
		}, &log)
		for range 18 {
			emit(t.Context(), provider)
			time.Sleep(5 * time.Second)
			synctest.Wait()
		}
		if err := provider.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
		lines := strings.Split(strings.TrimSpace(log.String()), "\n")
		if len(lines) != 3 || !strings.HasSuffix(lines[1], `spans=24 error="dial: refused"`) ||
			!strings.Contains(lines[2], "spans=10 ") {
			t.Errorf("want warnings for the first spans, for a minute's, and at exit for the rest:\n%s", &log)
		}
	})
}

func TestEverySpanIsExportedOrLogged(t *testing.T) {
	setEnv(t, map[string]string{"BSP_MAX_QUEUE_SIZE": "10"})
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		exported := 0
		provider := providerFor(func(_ context.Context, b *batch) error {
			time.Sleep(time.Second)
			exported += b.count
			return nil
		}, &log)
		for range 50 {
			emit(t.Context(), provider)
			synctest.Wait()
		}
		time.Sleep(time.Hour)
		synctest.Wait()
		if want := fmt.Sprintf("spans=%d\n", 100-exported); exported != 20 || !strings.HasSuffix(log.String(), want) {
			t.Errorf("exported %d spans of 100, and logged:\n%s", exported, &log)
		}
		if err := provider.Shutdown(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestTheLogSaysThatAPortSpeaksGRPC(t *testing.T) {
	setEnv(t, nil)
	endpoint := weftest.Backend(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			fmt.Fprint(conn, "\x00\x00\x00\x04\x00\x00\x00\x00\x00") // the settings with which HTTP/2 opens
			conn.Close()
		}
	})
	var log bytes.Buffer
	provider, err := Start(t.Context(), model.Telemetry{Endpoint: secret.Plain(endpoint)}, "", slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	emit(t.Context(), provider)
	err = provider.Shutdown(t.Context())
	if err != nil || !strings.Contains(log.String(), `error="the collector speaks gRPC`) {
		t.Errorf("got %v, and logged:\n%s", err, &log)
	}
}
