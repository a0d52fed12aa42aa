package secret

import (
	"net/url"
	"strings"
)

// This file is for texts that are revealed to a library, which knows nothing of secrets.

// MaskError returns err with a message in which the secrets of the texts are masked. It is for the error of a library that
// was given those texts and may quote them. [errors.Is] and [errors.As] still see err.
func MaskError(err error, texts ...Text) error {
	if err == nil {
		return nil
	}
	message := err.Error()
	for _, t := range texts {
		for _, span := range t.Spans() {
			message = strings.ReplaceAll(message, t.plain[span.Start:span.End], Mask)
		}
	}
	if message == err.Error() {
		return err
	}
	return &maskedError{message: message, cause: err}
}

type maskedError struct {
	message string
	cause   error
}

func (e *maskedError) Error() string { return e.message }

func (e *maskedError) Unwrap() error { return e.cause }

// SplitURL returns the parts of a URL that a log may name. The origin is the scheme and the host, which are never secret.
// The path is escaped, and lacks its first slash. The user, the password and the query are left out.
func SplitURL(address Text) (origin string, path Text) {
	u, err := url.Parse(address.plain)
	if err != nil {
		return "", Text{}
	}
	return u.Scheme + "://" + u.Host, address.Excerpt(strings.TrimPrefix(u.EscapedPath(), "/"))
}
