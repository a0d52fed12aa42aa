package wire

import (
	"bytes"
	"net/http"
	"strconv"
	"strings"
	"time"
)

var (
	errLongHead   = malformed("its headers are longer than 64 KiB")
	errStatusLine = malformed("it does not start with an HTTP/1.1 status line")
	errField      = malformed("a header line is not valid")
	errLength     = malformed("its Content-Length is not one number")
	errTransfer   = malformed("its Transfer-Encoding is not chunked HTTP/1.1")
)

// readHead reads a response up to its body, past any interim responses, and readies r to read the body.
func (r *reader) readHead(method string) (Response, error) {
	for room := maxHead; ; {
		text, err := r.headText(room)
		if err != nil {
			return Response{}, err
		}
		h, err := parseHead(text)
		switch {
		case err != nil:
			return Response{}, err
		case h.status == http.StatusSwitchingProtocols:
			if !r.upgrading || !h.upgrade || h.fields.Get("Upgrade") == "" {
				return Response{}, errUpgrade
			}
			r.framing = untilClose
			r.keepAlive = false
			return Response{Status: h.status, Header: h.fields}, nil
		case h.status < 200:
			room -= len(text)
			continue
		}

		r.keepAlive = !h.close && (h.keepAlive || !h.http10) && !strayBody(h.status, h.chunked, h.length)
		if h.idleLimit > 0 { // some hosts say it in their first response only
			r.idleLimit = h.idleLimit
		}
		switch {
		case !hasBody(method, h.status):
			r.framing = sized
			r.left = 0
		case h.chunked:
			r.framing = beforeChunk
			r.left = 0
		case h.length >= 0:
			r.framing = sized
			r.left = h.length
		default:
			r.framing = untilClose
		}
		return Response{Status: h.status, Header: h.fields}, nil
	}
}

// headText returns the lines before the first empty line, which may take up at most room bytes. They come as one string,
// so that all names and values can share one allocation.
func (r *reader) headText(room int) (string, error) {
	for line := 0; ; { // where the next one starts
		unread := r.buf[r.r:r.w]
		switch n := bytes.IndexByte(unread[line:], '\n'); {
		case n < 0 && len(unread) >= room, line+n >= room:
			return "", errLongHead
		case n < 0:
			// A server that does not speak HTTP may never send an empty line, so fail early.
			if len(unread) >= len("HTTP/") && !bytes.HasPrefix(unread, []byte("HTTP/")) {
				return "", errStatusLine
			}
			if err := r.fill(); err != nil {
				return "", cutShortIfEOF(err)
			}
		case n == 0, n == 1 && unread[line] == '\r':
			r.r += line + n + 1
			return string(unread[:line]), nil
		default:
			line += n + 1
		}
	}
}

// A head is a status line and its header lines.
type head struct {
	status int
	fields Header // with canonical names
	length int64  // -1 without a Content-Length

	idleLimit time.Duration

	http10, chunked, close, keepAlive, upgrade bool
}

func parseHead(text string) (head, error) {
	h := head{length: -1}
	line, text := cutLine(text)
	if err := h.parseStatus(line); err != nil {
		return h, err
	}
	h.fields = make(Header, 0, strings.Count(text, "\n"))
	for text != "" {
		line, text = cutLine(text)
		name, value, ok := cutAt(line, ':')
		for text != "" && (text[0] == ' ' || text[0] == '\t') { // the obsolete folding of a long value
			line, text = cutLine(text)
			value = trim(value) + " " + trim(line)
		}
		name = canonical(name)
		if !ok || name == "" || !validValue(value) {
			return h, errField
		}
		if err := h.add(name, trim(value)); err != nil {
			return h, err
		}
	}
	if h.chunked && h.length >= 0 {
		// Transfer-Encoding wins over Content-Length. The sender may think otherwise, so the connection is not reused.
		h.fields = h.fields.Without("Content-Length")
		h.close = true
	}
	return h, nil
}

// cutAt is [strings.Cut] for a single byte, which is cheaper to look for. A head needs it twice for each line.
func cutAt(text string, separator byte) (before, after string, found bool) {
	i := strings.IndexByte(text, separator)
	if i < 0 {
		return text, "", false
	}
	return text[:i], text[i+1:], true
}

func cutLine(text string) (line, rest string) {
	line, rest, _ = cutAt(text, '\n')
	return strings.TrimSuffix(line, "\r"), rest
}

func (h *head) parseStatus(line string) error {
	version, line, _ := strings.Cut(line, " ")
	minor, http1 := strings.CutPrefix(version, "HTTP/1.")
	code, _, _ := strings.Cut(line, " ")
	status, err := strconv.Atoi(code)
	h.status = status
	h.http10 = minor == "0"
	validVersion := http1 && len(minor) == 1 && '0' <= minor[0] && minor[0] <= '9'
	validCode := err == nil && len(code) == 3 && status >= 100
	if !validVersion || !validCode {
		return errStatusLine
	}
	return nil
}

func (h *head) add(name, value string) error {
	switch name {
	case "Content-Length":
		if h.length >= 0 {
			if value != h.fields.Get(name) {
				return errLength
			}
			return nil
		}
		n, err := strconv.ParseUint(value, 10, 63)
		if err != nil {
			return errLength
		}
		h.length = int64(n)
	case "Transfer-Encoding":
		if h.chunked || h.http10 || !sameToken(value, "chunked") {
			return errTransfer
		}
		h.chunked = true
		return nil
	case "Connection":
		for option := range strings.SplitSeq(value, ",") {
			h.close = h.close || sameToken(trim(option), "close")
			h.keepAlive = h.keepAlive || sameToken(trim(option), "keep-alive")
			h.upgrade = h.upgrade || sameToken(trim(option), "upgrade")
		}
	case "Keep-Alive":
		h.parseKeepAlive(value)
	}
	h.fields = append(h.fields, Field{name, value})
	return nil
}

// parseKeepAlive reads for how many seconds the host keeps an idle connection, and subtracts a margin. The host's clock
// starts before ours, and a request takes time to reach it.
func (h *head) parseKeepAlive(value string) {
	for parameter := range strings.SplitSeq(value, ",") {
		name, number, _ := strings.Cut(parameter, "=")
		if !sameToken(trim(name), "timeout") {
			continue
		}
		if seconds, err := strconv.ParseUint(strings.Trim(number, "\" \t"), 10, 31); err == nil {
			announced := time.Duration(seconds) * time.Second
			h.idleLimit = max(announced-time.Second, announced/2)
			h.close = h.close || seconds == 0
		}
	}
}
