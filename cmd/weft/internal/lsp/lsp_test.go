package lsp

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/weftgw/weft/internal/dev/weftest"
	"github.com/weftgw/weft/internal/lang/extend"
)

const (
	valid  = "route \"GET /a\" {\n  backend \"a\" { url = \"http://a\" }\n}\n"
	faulty = "route \"GET /a\" {\n  timout = \"1s\"\n  backend \"a\" { url = \"http://a\" }\n}\n"
)

// editor talks to a server through pipes. Until it reads an answer, the server is held in writing that.
type editor struct {
	testing.TB
	dir    string
	in     *io.PipeWriter
	out    *bufio.Reader
	ended  chan error
	lastID int
}

func start(tb testing.TB) *editor {
	tb.Helper()
	in, toServer := io.Pipe()
	fromServer, out := io.Pipe()
	e := &editor{TB: tb, dir: tb.TempDir(), in: toServer, out: bufio.NewReader(fromServer), ended: make(chan error, 1)}
	var logs weftest.Log
	go func() { e.ended <- Serve(tb.Context(), in, out, &logs, "v1", extend.Language{}) }()
	tb.Cleanup(func() {
		toServer.Close()
		fromServer.Close()
		if logs.String() != "" {
			tb.Errorf("the server logged: %s", &logs)
		}
	})
	return e
}

func initialized(tb testing.TB, capabilities string) *editor {
	tb.Helper()
	e := start(tb)
	e.request("initialize", object{"capabilities": json.RawMessage(capabilities)})
	e.want(`"serverInfo"`)
	e.notify("initialized", object{})
	return e
}

func (e *editor) send(message object) {
	e.Helper()
	message["jsonrpc"] = "2.0"
	if err := (jsonrpc2.VSCodeObjectCodec{}).WriteObject(e.in, message); err != nil {
		e.Fatal(err)
	}
}

func (e *editor) notify(method string, params object) {
	e.send(object{"method": method, "params": params})
}

func (e *editor) request(method string, params object) {
	e.lastID++
	e.send(object{"id": e.lastID, "method": method, "params": params})
}

// want reads the next message, which must have each of the parts.
func (e *editor) want(parts ...string) string {
	e.Helper()
	var message json.RawMessage
	if err := (jsonrpc2.VSCodeObjectCodec{}).ReadObject(e.out, &message); err != nil {
		e.Fatal(err)
	}
	for _, part := range parts {
		if !strings.Contains(string(message), part) {
			e.Fatalf("want %s in %.2000s", part, message)
		}
	}
	return string(message)
}

func (e *editor) uri(name string) string {
	return "file:///" + strings.TrimPrefix(filepath.ToSlash(filepath.Join(e.dir, name)), "/")
}

func (e *editor) open(name, text string) {
	e.notify("textDocument/didOpen", object{"textDocument": object{"uri": e.uri(name), "languageId": "hcl", "version": 1, "text": text}})
}

func (e *editor) change(name string, version int, text string) {
	e.notify(didChange, object{"textDocument": object{"uri": e.uri(name), "version": version}, "contentChanges": []object{{"text": text}}})
}

// ask makes a request with the parameters of any of them.
func (e *editor) ask(method, name string, line, character int) {
	at := object{"line": line, "character": character}
	e.request(method, object{
		"textDocument": object{"uri": e.uri(name)}, "position": at, "range": object{"start": at, "end": at}, "newName": "request",
	})
}

// wantSilence lets any check run, and fails if that publishes something.
func (e *editor) wantSilence() {
	e.Helper()
	time.Sleep(time.Minute)
	e.request("$/ping", nil)
	e.want(`"code":-32601`)
}

func TestLifecycle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := start(t)
		e.open("a.hcl", faulty)
		e.ask("textDocument/hover", "a.hcl", 0, 0)
		e.want(`"id":1`, `"code":-32002`)
		e.request("initialize", object{"capabilities": object{}})
		if answer := e.want(`"renameProvider":true`); strings.Contains(answer, "codeAction") {
			t.Errorf("this client takes no code action: %s", answer)
		}
		e.wantSilence()
		e.request("initialize", object{})
		e.want(`"code":-32600`)
		e.request("textDocument/hover", object{"position": "here"})
		e.want(`"code":-32602`)
		e.notify("something/new", object{"range": 1})
		e.open("a.hcl", faulty)
		e.request("shutdown", nil)
		e.want(`"result":null`)
		time.Sleep(time.Minute)
		e.ask("textDocument/hover", "a.hcl", 0, 0)
		e.want(`"code":-32600`)
		e.notify("exit", nil)
		if err := <-e.ended; err != nil {
			t.Error(err)
		}
	})
}

func TestEndingWithoutAShutdownFails(t *testing.T) {
	frame := func(body string) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) }
	first := frame(`{"jsonrpc":"2.0","id":"a","method":"initialize","params":{"capabilities":{}}}`)
	for input, want := range map[string]string{
		"": "without asking", frame(`{"jsonrpc":"2.0","method":"exit"}`): "without asking", frame("{]"): "cannot read", "hello\r\n\r\n": "Content-Length",
	} {
		var out weftest.Log
		if err := Serve(t.Context(), strings.NewReader(first+input), &out, io.Discard, "", extend.Language{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("after %q: got %v, want %q", input, err, want)
		}
		if !strings.Contains(out.String(), `"id":"a"`) {
			t.Errorf("before %q, a request got no answer", input)
		}
	}
}

func TestStaleWorkIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := initialized(t, "{}")
		e.open("a.hcl", faulty)
		e.want(`"version":1`, `"unknown-attribute"`)

		e.ask("textDocument/hover", "a.hcl", 0, 0)
		synctest.Wait() // the server is held in its answer
		e.change("a.hcl", 2, valid)
		e.ask("textDocument/codeAction", "a.hcl", 1, 3) // which checks, and then sees the next change
		e.ask("textDocument/completion", "a.hcl", 1, 0)
		e.notify("$/cancelRequest", object{"id": e.lastID})
		e.change("a.hcl", 3, faulty)
		e.change("a.hcl", 4, valid)
		synctest.Wait()
		e.want(`"contents"`)
		e.want(`"result":null`)
		e.want(`"code":-32800`)
		e.want(`"version":4`, `"diagnostics":[]`)
		e.wantSilence()
	})
}

func TestDiagnosticsFollowTheFolder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := initialized(t, `{"workspace":{"didChangeWatchedFiles":{"dynamicRegistration":true}}}`)
		e.want(`"client/registerCapability"`, `"globPattern"`)
		e.send(object{"id": 0, "result": nil})
		e.open("a.hcl", "locals {}")
		e.open("b.pkr.hcl", "source {")
		e.wantSilence()
		e.change("a.hcl", 2, strings.Replace(valid, "/a", "/other", 1))
		e.want(`a.hcl"`, `"diagnostics":[]`)

		weftest.WriteFile(t, filepath.Join(e.dir, "c.hcl"), faulty)
		e.notify("workspace/didChangeWatchedFiles", object{"changes": []object{{"uri": e.uri("c.hcl"), "type": 1}}})
		e.want(`c.hcl"`, `"unknown-attribute"`)
		e.wantSilence()
		e.notify("textDocument/didClose", object{"textDocument": object{"uri": e.uri("a.hcl")}})
		e.want(`c.hcl"`, `"diagnostics":[]`)
		e.wantSilence()
	})
}

func TestEachRequestAsTheClientCanTakeIt(t *testing.T) {
	const able = `{"textDocument":{"completion":{"completionItem":{"snippetSupport":true,"documentationFormat":["markdown"]}},
		"hover":{"contentFormat":["markdown"]},"documentSymbol":{"hierarchicalDocumentSymbolSupport":true}}}`
	for _, c := range []struct {
		method          string
		line, character int
		able, plain     string
	}{
		{"textDocument/completion", 1, 0, `"insertTextFormat":2`, `"newText":"backend"`},
		{"textDocument/hover", 2, 3, `"markdown","value":"` + "```", `"plaintext","value":"backend`},
		{"textDocument/documentSymbol", 0, 0, `"children"`, `"containerName":"GET /a"`},
		{"textDocument/definition", 2, 11, `"start":{"line":2,"character":11}`, ""},
		{"textDocument/references", 2, 11, `"result":null`, ""},
		{"textDocument/prepareRename", 2, 11, `"end":{"line":2,"character":12}`, ""},
		{"textDocument/rename", 2, 11, `"code":-32803,"message":"cannot rename a to request: a.hcl:3: Reserved name`, ""},
		{"textDocument/formatting", 0, 0, `"newText":"  timout = \"1s\""`, ""},
		{"textDocument/codeAction", 1, 3, `"newText":"timeout"`, ""},
		{"weft/recognizes", 0, 0, `"result":true`, ""},
		{"weft/plan", 0, 0, "has errors", ""},
	} {
		synctest.Test(t, func(t *testing.T) {
			for capabilities, want := range map[string]string{able: c.able, "{}": cmp.Or(c.plain, c.able)} {
				e := initialized(t, capabilities)
				e.open("a.hcl", strings.Replace(faulty, " = ", "=", 1))
				e.want("publishDiagnostics")
				e.ask(c.method, "a.hcl", c.line, c.character)
				e.want(want)
				e.ask(c.method, "main.tf", c.line, c.character)
				e.want(`"result":null`)
			}
		})
	}
}

func TestPlanPageIsOfTheUnsavedText(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := initialized(t, "{}")
		e.open("a.hcl", strings.Replace(valid, "/a", "/unsaved", 1)+strings.Replace(faulty, `timout = "1s"`, `timeout = env("NOT_SET")`, 1))
		e.ask("weft/plan", "a.hcl", 0, 0)
		e.want("window/showMessage", "leaves out 1 of 2 routes")
		e.want("html", "GET /unsaved")
	})
}
