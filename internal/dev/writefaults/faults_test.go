package writefaults

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"

	"github.com/weftgw/weft/internal/egress/wire"
)

// An event is a fault that happens around the gateway, while a call is under way.
type event string

const (
	clientLeaves event = "the client leaves"
	breakerOpens event = "the breaker opens"
	reload       event = "a reload"
	drain        event = "a drain"
)

// A fault is an event, or else a failure of one call.
type fault struct {
	name  string
	event event

	// afterWork has the backend apply the call before it fails.
	afterWork bool
	// onlyWrites keeps the fault from reads and undos, which have no postcondition to judge it.
	onlyWrites bool
	// answer is what the failure tells the caller, by the table of effects in docs/writes.md.
	answer  answer
	respond responder
}

// A responder gives the response of a failure. sound is the response that it replaces, if the backend did its work.
type responder func(ctx context.Context, p protocol, sound wire.Response) (wire.Response, error)

// fits reports whether a call can meet the fault. A read changes nothing, so it would fail alike before and after
// its work, and meets only the former.
func (f *fault) fits(e *entry) bool {
	switch {
	case f.onlyWrites:
		return e.kind == writeCall
	case f.afterWork:
		return e.kind == writeCall || e.kind == undoCall
	}
	return true
}

func eventFault(e event) *fault { return &fault{name: string(e), event: e} }

func refusal(name string, respond responder) *fault {
	return &fault{name: name, answer: refused, respond: respond}
}

func failureBefore(name string, respond responder) *fault {
	return &fault{name: name + " before", answer: unclear, respond: respond}
}

func failureAfter(name string, respond responder) *fault {
	return &fault{name: name + " after", afterWork: true, answer: unclear, respond: respond}
}

func refuse(_ context.Context, p protocol, _ wire.Response) (wire.Response, error) {
	return p.refusal(), nil
}

func beUnavailable(_ context.Context, p protocol, _ wire.Response) (wire.Response, error) {
	return p.unavailable(), nil
}

func hang(ctx context.Context, _ protocol, _ wire.Response) (wire.Response, error) {
	<-ctx.Done()
	return wire.Response{}, ctx.Err()
}

func failWith(err error) responder {
	return func(context.Context, protocol, wire.Response) (wire.Response, error) { return wire.Response{}, err }
}

func answerJSON(status int, body string) responder {
	return func(context.Context, protocol, wire.Response) (wire.Response, error) {
		return jsonResponse(status, body), nil
	}
}

func answerCode(code codes.Code) responder {
	return func(context.Context, protocol, wire.Response) (wire.Response, error) { return grpcStatus(code), nil }
}

// addErrors puts the errors of GraphQL beside the data of a sound response.
func addErrors(status int) responder {
	return func(_ context.Context, _ protocol, sound wire.Response) (wire.Response, error) {
		return jsonResponse(status, `{"errors":[{"message":"partly"}],`+string(sound.Body[1:])), nil
	}
}

var (
	// earlyFaults can happen before the request has made any call.
	earlyFaults = []*fault{eventFault(clientLeaves), eventFault(breakerOpens)}

	// commonFaults are met by every call of every route.
	commonFaults = append(slices.Clip(earlyFaults),
		eventFault(reload),
		eventFault(drain),
		&fault{name: "no connection", answer: unsent, respond: failWith(wire.ErrDial)},
		refusal("a refusal", refuse),
		failureBefore("503", beUnavailable),
		failureAfter("503", beUnavailable),
		failureBefore("a timeout", hang),
		failureAfter("a timeout", hang),
		failureBefore("a broken connection", failWith(io.ErrUnexpectedEOF)),
		failureAfter("a broken connection", failWith(io.ErrUnexpectedEOF)),
	)
)

// A route names those of the following faults that its backends can have.
var (
	oddAnswers = []*fault{
		failureAfter("500", answerJSON(http.StatusInternalServerError, `{}`)),
		failureAfter("broken JSON", answerJSON(http.StatusOK, `{"key":`)),
		failureAfter("a 302 to nowhere", answerJSON(http.StatusFound, `{}`)),
	}

	expiredToken = []*fault{refusal("401", answerJSON(http.StatusUnauthorized, `{}`))}

	graphQLErrors = []*fault{
		failureBefore("errors without data", answerJSON(http.StatusOK, errorsWithoutData)),
		failureAfter("errors without data", answerJSON(http.StatusOK, errorsWithoutData)),
		failureAfter("errors beside data", addErrors(http.StatusOK)),
		failureAfter("errors beside data in a 400", addErrors(http.StatusBadRequest)),
	}

	grpcCancelled = []*fault{failureAfter("Canceled", answerCode(codes.Canceled))}

	// notOK fails the postcondition "self.body.ok". Unless that has undo = false, the backend may have written.
	notOK = []*fault{failureAfter("not ok", answerJSON(http.StatusOK, `{"ok":false}`))}
)

const errorsWithoutData = `{"data":null,"errors":[{"message":"failed"}]}`

// grpcCodes has a fault for each code of gRPC but OK.
func grpcCodes() (faults []*fault) {
	refusals := []codes.Code{
		codes.InvalidArgument, codes.NotFound, codes.AlreadyExists, codes.PermissionDenied, codes.ResourceExhausted,
		codes.FailedPrecondition, codes.Aborted, codes.OutOfRange, codes.Unimplemented, codes.Unauthenticated,
	}
	for code := codes.Canceled; code <= codes.Unauthenticated; code++ {
		if slices.Contains(refusals, code) {
			faults = append(faults, refusal(code.String(), answerCode(code)))
		} else {
			faults = append(faults, failureAfter(code.String(), answerCode(code)))
		}
	}
	return faults
}

// atStart stands in place of a call's name, for an event that happens before the client's request arrives.
const atStart = "start"

// An injection has one call meet one fault.
type injection struct {
	call string // the name of its entry in the ledger
	*fault
}

// injections are the faults of one case.
type injections []injection

// at returns the faults that a call meets. It has at most one failure, and any number of events.
func (in injections) at(call string) (failure *fault, events []event) {
	for _, i := range in {
		switch {
		case i.call != call:
		case i.event != "":
			events = append(events, i.event)
		default:
			failure = i.fault
		}
	}
	return failure, events
}

func (in injections) has(e event) bool {
	return slices.ContainsFunc(in, func(i injection) bool { return i.event == e })
}

// admits reports whether a further fault can join these: an event happens once, and a call fails in one way.
func (in injections) admits(next injection) bool {
	if next.event != "" {
		return !in.has(next.event)
	}
	failure, _ := in.at(next.call)
	return failure == nil
}

// withoutHarmless leaves out the events that must not change what a request does.
func (in injections) withoutHarmless() injections {
	return slices.DeleteFunc(slices.Clone(in), func(i injection) bool {
		return i.event == clientLeaves || i.event == reload || i.event == drain
	})
}

// String is the same for the same faults in any order. It is what the flag -case takes.
func (in injections) String() string {
	if len(in) == 0 {
		return "none"
	}
	texts := make([]string, len(in))
	for n, i := range in {
		texts[n] = i.call + ": " + i.name
	}
	slices.Sort(texts)
	return strings.Join(texts, "; ")
}

// parseInjections is the reverse of [injections.String].
func parseInjections(text string, faults []*fault) (in injections, err error) {
	if text == "none" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, "; ") {
		call, name, _ := strings.Cut(part, ": ")
		at := slices.IndexFunc(faults, func(f *fault) bool { return f.name == name })
		if at < 0 {
			return nil, fmt.Errorf("the route has no fault %q", name)
		}
		in = append(in, injection{call, faults[at]})
	}
	return in, nil
}
