package canary

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/textproto"
	"path/filepath"
	"strconv"
	"strings"
)

type object = map[string]any

// edit searches what the language server says: its diagnostics, hovers on blocks, variables and locals, and the
// completions of fields, params, variables and locals.
func (r *run) edit() {
	cmd := r.command("lsp", "--stdio")
	stdin, err := cmd.StdinPipe()
	r.must(err)
	stdout, err := cmd.StdoutPipe()
	r.must(err)
	r.must(cmd.Start())
	defer func() {
		stdin.Close()
		_ = cmd.Wait() // the exit status says only that the editor did not take its leave
	}()
	e := editor{run: r, to: stdin, from: bufio.NewReader(stdout)}

	text := r.config.text + r.config.declarations
	uri := "file://" + filepath.ToSlash(filepath.Join(r.dir, "weft.hcl"))
	e.ask("initialize", object{"capabilities": object{}})
	e.send(object{"method": "initialized", "params": object{}})
	e.send(object{"method": "textDocument/didOpen", "params": object{
		"textDocument": object{"uri": uri, "languageId": "hcl", "version": 1, "text": text},
	}})
	for e.receive() != "textDocument/publishDiagnostics" {
		continue
	}

	for number, line := range strings.Split(r.config.text, "\n") {
		askAfter := func(method, word string) {
			if at := strings.Index(line, word); at >= 0 {
				position := object{"line": number, "character": at + len(word)}
				e.ask(method, object{"textDocument": object{"uri": uri}, "position": position})
			}
		}
		for _, word := range []string{`route "`, `backend "`, `value "`, `upstream "`, `call "`, "{shaped.", "var.", "local."} {
			askAfter("textDocument/hover", word)
		}
		for _, word := range []string{"{shaped.", "{param.", "var.with_", "local.with_"} {
			askAfter("textDocument/completion", word)
		}
	}
	r.search("lsp", e.received.String())
}

// editor is a client of the language server.
type editor struct {
	*run
	to       io.Writer
	from     *bufio.Reader
	received strings.Builder
}

func (e *editor) send(message object) {
	message["jsonrpc"] = "2.0"
	body, err := json.Marshal(message)
	e.must(err)
	_, err = fmt.Fprintf(e.to, "Content-Length: %d\r\n\r\n%s", len(body), body)
	e.must(err)
}

// ask sends a request and waits for its response.
func (e *editor) ask(method string, params object) {
	e.send(object{"id": 1, "method": method, "params": params})
	for e.receive() != "" {
		continue
	}
}

// receive keeps the next message and returns its method. A response has none.
func (e *editor) receive() string {
	header, err := textproto.NewReader(e.from).ReadMIMEHeader()
	e.must(err)
	length, err := strconv.Atoi(header.Get("Content-Length"))
	e.must(err)
	body := make([]byte, length)
	_, err = io.ReadFull(e.from, body)
	e.must(err)
	fmt.Fprintf(&e.received, "%s\n", body)

	var message struct{ Method string }
	e.must(json.Unmarshal(body, &message))
	return message.Method
}
