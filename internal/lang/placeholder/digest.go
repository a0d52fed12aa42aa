package placeholder

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"hash"
	"io"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
)

const (
	errDigestForm = failure("a digest is written as 'hex', 'base64' or 'base64url'")
	errEmptyKey   = failure("the key is empty")
)

var digestForms = map[string]func([]byte) string{
	"hex":       hex.EncodeToString,
	"base64":    base64.StdEncoding.EncodeToString,
	"base64url": base64.RawURLEncoding.EncodeToString,
}

// checkDigest returns a check of the argument at index i, which names the form of a digest.
func checkDigest(i int) func([]ast.Node) error {
	return func(args []ast.Node) error {
		if form, ok := literalText(args, i); ok && digestForms[form] == nil {
			return errDigestForm
		}
		return nil
	}
}

func checkKey(args []ast.Node) error {
	if key, ok := literalText(args, 1); ok && key == "" {
		return errEmptyKey
	}
	return checkDigest(2)(args)
}

func hashSHA256(args []any, budget budget) (any, error) {
	return digest(sha256.New(), args[0], args[1:], budget)
}

func hmacSHA256(args []any, budget budget) (any, error) {
	key, ok := args[1].(string) // a number is a key that lacks its quotes
	switch {
	case !ok:
		return nil, errUsage
	case key == "":
		return nil, errEmptyKey
	}
	return digest(hmac.New(sha256.New, []byte(key)), args[0], args[2:], budget)
}

// digest hashes a value, and writes the sum in the form that the optional argument names.
func digest(h hash.Hash, value any, optional []any, budget budget) (any, error) {
	text, err := asText(value)
	if err != nil {
		return nil, err
	}
	write := hex.EncodeToString
	if len(optional) > 0 {
		form, _ := optional[0].(string)
		write = digestForms[form]
		if write == nil {
			return nil, errDigestForm
		}
	}
	_, _ = io.WriteString(h, text) // a hash takes every write
	sum := write(h.Sum(nil))
	return sum, budget.take(len(sum))
}

// EscapeKey returns a secret as it must be written after the given text. Between quotes in the arguments of hmacSHA256
// it is escaped, since a key may hold any character. Anywhere else a secret is a piece of the expression, as it stands.
func EscapeKey(before, secret string) string {
	const function = "hmacSHA256("
	start := strings.LastIndex(before, function)
	if start < 0 {
		return secret
	}
	depth := 1
	var quotes quoteTracker
	for i := start + len(function); i < len(before) && depth > 0; i++ {
		switch c := before[i]; {
		case quotes.inString(c):
		case c == '(':
			depth++
		case c == ')':
			depth--
		}
	}
	if quotes.open == 0 || quotes.open == '`' {
		return secret
	}
	quoted := strconv.Quote(secret)
	return strings.NewReplacer(`'`, `\u0027`, `\\`, `\\`, `\"`, `\u0022`).Replace(quoted[1 : len(quoted)-1])
}
