package wire

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"

	"golang.org/x/net/http2"
)

// Many hosts answer a request that they dislike by ending its HTTP/2 connection, and few say beforehand what they
// dislike. So a request shares a connection only if it is within the defaults of all the common hosts.
const (
	maxSharedField  = 4 << 10 // nginx before 1.19.7; since then it is 8 KiB
	maxSharedName   = 255     // haproxy
	maxSharedFields = 90      // h2o, haproxy, Apache and Tomcat take about a hundred
	maxSharedHead   = 8 << 10 // gRPC's servers, and Tomcat

	// While a host does not read a body, that body uses up the window of the whole connection.
	maxSharedBody = 128 << 10

	fieldOverhead = 32  // what a field counts for besides its text: RFC 9113, section 6.5.2
	addedSize     = 400 // allows for the names of the pseudo-headers, and for the fields that a Client adds
)

// A headKind says whether a host might reject a request's method, target or headers.
type headKind uint8

const (
	ordinaryHead headKind = iota
	longHead              // it is past the limit of some host
	oddHead               // it is valid in HTTP/1.1, but some host takes it for malformed
)

var (
	errLongRejected = deliveryError{error: ErrLongHeaders}
	errOddRejected  = deliveryError{error: errOddHead}
)

func (c *Client) classifyHead(req *Request) headKind {
	host := c.host(req)
	size := addedSize + len(req.Method) + len(host) + len(req.Target)
	long := len(req.Header) > maxSharedFields || max(len(req.Target), len(host)) > maxSharedField || len(req.Method) > maxSharedName
	odd := !methodChars.hasAll(req.Method) || !targetChars.hasAll(req.Target) || !hostChars.hasAll(host)
	for _, f := range req.Header {
		size += len(f.Name) + len(f.Value) + fieldOverhead
		long = long || len(f.Name) > maxSharedName || len(f.Name)+len(f.Value) > maxSharedField
		odd = odd || !nameChars.hasAll(f.Name) || f.isBinaryMetadata() && !isBase64(f.Value)
	}
	switch {
	case long || size > maxSharedHead:
		return longHead
	case odd:
		return oddHead
	}
	return ordinaryHead
}

// isBinaryMetadata reports whether a field has the name of gRPC's binary metadata.
func (f Field) isBinaryMetadata() bool {
	const suffix = "-bin"
	return len(f.Name) >= len(suffix) && sameToken(f.Name[len(f.Name)-len(suffix):], suffix)
}

func isBase64(value string) bool {
	encoding := base64.RawStdEncoding
	if strings.HasSuffix(value, "=") {
		encoding = base64.StdEncoding
	}
	_, err := encoding.Strict().DecodeString(value)
	return err == nil
}

// isBase64List allows several values with commas between them, as gRPC's protocol does. Not all its servers do.
func isBase64List(values string) bool {
	for value := range strings.SplitSeq(values, ",") {
		if !isBase64(trim(value)) {
			return false
		}
	}
	return true
}

// hasLargeBody reports whether the body may be longer than maxSharedBody.
func (r *Request) hasLargeBody() bool { return r.length() < 0 || r.length() > maxSharedBody }

// retireForLargeResponse keeps new requests off a shared connection that carries a response too large to send at once.
// Node rejects new streams on a connection while 10 MB wait to be sent there, and a slow client can keep them waiting.
func (s *session) retireForLargeResponse() {
	if !s.pool.exclusive && !s.pool.bounded() {
		s.retire()
	}
}

// spoilsConnection reports whether a connection must not be reused after a request of this kind. The host may end the
// connection just after it has answered, or after the call has been given up. status is 0 if there was no answer.
func (k headKind) spoilsConnection(status int) bool {
	rejected := status == 0 || status == http.StatusBadRequest || status == http.StatusRequestURITooLong ||
		status == http.StatusRequestHeaderFieldsTooLarge
	return k == oddHead || k == longHead && rejected
}

// rejected reports whether a stream failed because the host objects to its request. A GOAWAY proves such an objection only
// if the request was alone on the connection.
func (st *stream) rejected() bool {
	if st.begun {
		return false
	}
	if reset, ok := errors.AsType[resetError](st.err); ok {
		return faultsRequest(http2.ErrCode(reset))
	}
	return st.endedByObjection() && !st.latestHadCompany
}

// mayHaveFailedForAnother reports whether a stream has failed in a way that a host's objection to any request on its connection
// could explain.
func (st *stream) mayHaveFailedForAnother() bool {
	// Before haproxy ends a connection over one request, it resets the other streams without an error.
	reset, wasReset := errors.AsType[resetError](st.err)
	return wasReset && http2.ErrCode(reset) == http2.ErrCodeNo || st.endedByObjection()
}

// highestStreamID is the last stream that a host names when it begins to shut down.
const highestStreamID = 1<<31 - 1

// endedByObjection reports whether a stream has failed because the host has ended the connection over some request on it.
func (st *stream) endedByObjection() bool {
	goAway, ok := errors.AsType[goAwayError](st.err)
	// haproxy reports an internal error for headers that do not fit in its buffer, but it leaves their stream out. While it
	// is stopping, it only repeats the highest possible id, which says nothing about any stream: RFC 9113, section 6.8.
	// Netty names that id for any failure of its own, but gives no notice first.
	repeatsNotice := st.stopping && st.lastAccepted == highestStreamID
	hasTakenIt := st.id <= st.lastAccepted && !repeatsNotice
	return ok && (faultsRequest(http2.ErrCode(goAway)) || !hasTakenIt)
}

// rejection returns the error of an unusual request that the host has rejected. The fault is the request's: it is not
// sent again, and does not count towards the host's breaker.
func (k headKind) rejection() error {
	if k == longHead {
		return errLongRejected
	}
	return errOddRejected
}
