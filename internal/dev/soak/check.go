package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"time"
)

const (
	routeTimeout    = 300 * time.Millisecond
	completedHeader = "X-Krakend-Completed"
)

// The promises that one request can break.
var (
	errForeignMarker = errors.New("another request's marker")
	errLate          = errors.New("a reply long past its deadline")
	errBroken        = errors.New("a reply that broke off")
	errInvalidJSON   = errors.New("invalid JSON")
	errStatus        = errors.New("a status that no fault explains")
	errWrongData     = errors.New("data that no backend sent")
	errFalselyWhole  = errors.New("a partial reply that passes for complete")
	errUnexplained   = errors.New("a reply that does not say whether it is complete, or what is missing")
	errNeedless      = errors.New("a failure that HTTP gave the gateway the means to avoid")
	errRepeatedWrite = errors.New("a write that was made twice")
)

// An outcome is how a request may end without breaking a promise.
type outcome string

const (
	complete outcome = "complete"
	partial  outcome = "partial"
	failed   outcome = "failed"
	cut      outcome = "cut" // a proxied reply that broke off, as its backend's did
	left     outcome = "left"
)

// check judges the reply to a client that stayed.
func (rt route) check(marker string, r reply, slack time.Duration) (outcome, error) {
	if err := checkMarkers(marker, r.header, r.body); err != nil {
		return "", err
	}
	took := r.total
	if rt.proxy {
		took = r.waited
	}
	switch {
	case took > routeTimeout+slack:
		return "", fmt.Errorf("%w: after %s", errLate, took)
	case r.err != nil && rt.proxy && !rt.mustSucceed && r.status != 0:
		return cut, nil
	case r.err != nil:
		return "", fmt.Errorf("%w: %v", errBroken, r.err) //nolint:errorlint // a violation has one kind
	}

	var got, want any
	if err := json.Unmarshal(r.body, &got); err != nil {
		return "", fmt.Errorf("%w: status %d: %.200q", errInvalidJSON, r.status, r.body)
	}
	_ = json.Unmarshal(encode(rt.want(marker)), &want)
	completed := r.header.Get(completedHeader)
	if items, ok := got.([]any); ok && rt.paged && completed == "false" {
		all := want.([]any)
		want = all[:min(len(items), len(all))]
	}
	status := http.StatusOK
	if rt.refused {
		status = http.StatusForbidden
	}
	switch {
	case r.status != status && rt.mustSucceed && r.status != http.StatusGatewayTimeout:
		return "", fmt.Errorf("%w: %d %.300s", errNeedless, r.status, r.body)
	case r.status != status:
		return failed, checkFailure(r)
	case !isSubset(got, want):
		return "", fmt.Errorf("%w: %.300s", errWrongData, r.body)
	case completed == "true" || rt.proxy || rt.refused:
		if !reflect.DeepEqual(got, want) {
			return "", fmt.Errorf("%w: %.300s", errFalselyWhole, r.body)
		}
		return complete, nil
	case completed != "false" || r.header.Get("X-Weft-Missing") == "":
		return "", fmt.Errorf("%w: %v", errUnexplained, r.header)
	}
	return partial, nil
}

func checkFailure(r reply) error {
	expected := []int{http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout}
	switch {
	case !slices.Contains(expected, r.status):
		return fmt.Errorf("%w: %d %.300s", errStatus, r.status, r.body)
	case r.header.Get(completedHeader) == "true":
		return fmt.Errorf("%w: status %d", errFalselyWhole, r.status)
	}
	return nil
}

// checkCall is the backend's view: all markers in a call are those of the client's request id.
func checkCall(req *http.Request, body []byte) error {
	err := checkMarkers(req.Header.Get("X-Request-Id"), req.Header, append([]byte(req.RequestURI), body...))
	if err != nil {
		return fmt.Errorf("%w, in the call of %s", err, req.RequestURI)
	}
	return nil
}

func checkMarkers(own string, header http.Header, body []byte) error {
	for _, text := range [][]byte{fmt.Append(nil, header), body} {
		for _, marker := range markers.FindAll(text, -1) {
			if string(marker) != own {
				return fmt.Errorf("%w: %s in what belongs to %q", errForeignMarker, marker, own)
			}
		}
	}
	return nil
}

// isSubset reports whether got equals want, except that its objects may lack some keys.
func isSubset(got, want any) bool {
	switch got := got.(type) {
	case object:
		want, ok := want.(object)
		for key, value := range got {
			wanted, present := want[key]
			ok = ok && present && isSubset(value, wanted)
		}
		return ok
	case []any:
		want, ok := want.([]any)
		return ok && slices.EqualFunc(got, want, isSubset)
	default:
		return got == want
	}
}
