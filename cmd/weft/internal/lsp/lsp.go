// Package lsp is Weft's language server.
//
// One goroutine reads messages into a queue, and another handles them in order, so the workspace needs no lock. Folders
// are checked when the queue has been empty for a moment: a burst of keystrokes costs one load.
package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"runtime/debug"
	"slices"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/weftgw/weft/cmd/weft/internal/lsp/protocol"
	"github.com/weftgw/weft/cmd/weft/internal/lsp/workspace"
	"github.com/weftgw/weft/internal/lang/extend"
)

// checkDelay is how long a check waits for the next keystroke, or for the request for completion that follows a keystroke.
const checkDelay = 40 * time.Millisecond

type server struct {
	conn    *jsonrpc2.Conn
	log     *log.Logger
	version string
	queue   *queue

	client   *protocol.ClientCapabilities // nil before initialize
	shutDown bool

	workspace *workspace.Workspace
	stale     map[string]bool                                   // the folders that have changed since their check
	published map[string]map[string]protocol.PublishDiagnostics // by folder and URI
}

// Serve speaks the Language Server Protocol until the client says exit or leaves. Serve returns an error if the client has
// not asked for a shutdown by then.
func Serve(ctx context.Context, in io.Reader, out, logs io.Writer, version string, language extend.Language) error {
	s := &server{
		log: log.New(logs, "weft lsp: ", 0), version: version, queue: newQueue(), workspace: workspace.New(language),
		stale: map[string]bool{}, published: map[string]map[string]protocol.PublishDiagnostics{},
	}
	s.conn = jsonrpc2.NewConn(ctx, newStream(in, out, s.queue), s.queue, jsonrpc2.SetLogger(s.log))
	defer s.conn.Close()
	for {
		var checkDue <-chan time.Time
		if len(s.stale) > 0 {
			checkDue = time.After(checkDelay)
		}
		select {
		case <-checkDue:
			for _, dir := range slices.Sorted(maps.Keys(s.stale)) {
				s.runRecovering(func() { s.check(ctx, dir) })
			}
		case <-s.queue.ready:
			for m, ok := s.queue.next(); ok; m, ok = s.queue.next() {
				if m.Request == nil || m.Method == "exit" {
					return s.exit(m.err)
				}
				s.handle(ctx, m)
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (s *server) exit(cause error) error {
	switch {
	case cause != nil && !errors.Is(cause, io.EOF):
		return fmt.Errorf("cannot read the editor's message: %w", cause)
	case !s.shutDown:
		return errors.New("the editor left without asking for a shutdown")
	}
	return nil
}

// runRecovering runs work, and reports whether it ended without a panic. A panic is only logged, so that a bug in one
// answer does not end the user's session.
func (s *server) runRecovering(work func()) (ok bool) {
	defer func() {
		if fault := recover(); fault != nil {
			s.log.Printf("%v\n%s", fault, debug.Stack())
		}
	}()
	work()
	return true
}

func (s *server) handle(ctx context.Context, m message) {
	var params protocol.Params
	var result any
	var err error
	switch {
	case m.cancelled:
		err = rpcError(protocol.RequestCancelled, "the request was cancelled")
	case s.client == nil && m.Method != "initialize":
		err = rpcError(protocol.ServerNotInitialized, "initialize must come first")
	case s.shutDown:
		err = rpcError(jsonrpc2.CodeInvalidRequest, "the server has been shut down")
	case m.Params != nil && json.Unmarshal(*m.Params, &params) != nil:
		err = rpcError(jsonrpc2.CodeInvalidParams, "the parameters are not those of "+m.Method)
	case m.Notif:
		s.runRecovering(func() { s.handleNotification(ctx, m.Method, params) })
	default:
		finished := s.runRecovering(func() { result, err = s.answer(ctx, m.Method, params) })
		if !finished {
			err = rpcError(jsonrpc2.CodeInternalError, "this is a fault in Weft; the server's log has the details")
		}
	}
	if m.Notif {
		return
	}
	if err == nil {
		s.logWriteError(s.conn.Reply(ctx, m.ID, result))
	} else if coded, ok := errors.AsType[*jsonrpc2.Error](err); ok {
		s.logWriteError(s.conn.ReplyWithError(ctx, m.ID, coded))
	} else {
		s.logWriteError(s.conn.ReplyWithError(ctx, m.ID, rpcError(protocol.RequestFailed, err.Error())))
	}
}

func rpcError(code int64, text string) *jsonrpc2.Error {
	return &jsonrpc2.Error{Code: code, Message: text}
}

func (s *server) logWriteError(err error) {
	if err != nil {
		s.log.Printf("cannot write to the editor: %v", err)
	}
}
