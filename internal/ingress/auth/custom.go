package auth

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"

	"golang.org/x/net/http/httpguts"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

var (
	uncheckable = &Refusal{Status: http.StatusServiceUnavailable, Detail: "The credentials cannot be checked for now."}
	faultyCheck = &Refusal{Status: http.StatusInternalServerError, Detail: "The gateway cannot check the request."}

	repeatedCredential = &Refusal{Status: http.StatusBadRequest, Detail: "The request has more than one credential."}
)

// custom is an auth block whose type a Go program has defined. Whatever goes wrong in the extension, nobody is let in.
type custom struct {
	config *model.CustomAuth
	log    *slog.Logger
}

func (c custom) Authenticate(r *http.Request) (_ rawjson.Value, refusal *Refusal) {
	defer func() {
		if cause := recover(); cause != nil {
			c.report(r, fmt.Errorf("it has panicked: %v\n%s", cause, debug.Stack()))
			refusal = faultyCheck
		}
	}()
	if _, twice := headerValue(r.Header, c.config.Header.Reveal()); twice {
		return nil, repeatedCredential // A backend might read the one that the extension has not checked.
	}
	returned, err := c.config.Authenticate(r)
	if refused, ok := errors.AsType[*extension.Refusal](err); ok {
		return nil, c.refusalFor(refused)
	}
	if err != nil {
		c.report(r, err)
		return nil, uncheckable
	}
	if len(returned) == 0 || string(returned) == "null" { // The latter is what json.Marshal makes of a nil map.
		return nil, nil
	}
	claims, err := rawjson.Parse(bytes.Clone(returned), rawjson.DefaultDepth)
	if err != nil || claims.Kind() != rawjson.Object {
		c.report(r, errors.New("its claims are no JSON object"))
		return nil, faultyCheck
	}
	return claims, nil
}

func (c custom) refusalFor(refused *extension.Refusal) *Refusal {
	refusal := &Refusal{
		Status:    http.StatusUnauthorized,
		Detail:    cmp.Or(c.config.MaskError(refused).Error(), "The credentials are missing or not valid."),
		Challenge: refused.Challenge,
	}
	if refusal.Challenge == "" || !httpguts.ValidHeaderFieldValue(refusal.Challenge) {
		refusal.Challenge = c.config.Type // RFC 9110, section 15.5.2: a 401 needs one.
	}
	return refusal
}

func (c custom) report(r *http.Request, err error) {
	c.log.WarnContext(r.Context(), "auth has failed", "error", c.config.MaskError(err))
}
