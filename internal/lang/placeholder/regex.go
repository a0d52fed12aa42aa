package placeholder

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"sync"

	"github.com/expr-lang/expr/ast"
)

const (
	errPattern = failure("the pattern is no regular expression of up to 1,000 bytes")
	errGroup   = failure("the replacement names a group that the pattern lacks; " +
		"put braces around a group's number or name if a letter follows, and double a literal dollar sign")

	maxPattern = 1000 // the most bytes of a pattern that is not written out, and so is compiled for each request
)

// groupReference matches what [regexp.Regexp.Expand] replaces.
var groupReference = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\$(?:\$|([\pL\p{Nd}_]+)|\{([\pL\p{Nd}_]+)\})`)
})

// compilePattern compiles a pattern at load if it is written out, so that no request has to.
func compilePattern(args []ast.Node) error {
	text, ok := literalText(args, 1)
	if !ok {
		return nil
	}
	pattern, err := regexp.Compile(text)
	if e, ok := errors.AsType[*syntax.Error](err); ok {
		return fmt.Errorf("the pattern is no regular expression: %s", e.Code)
	}
	args[1] = located(args[1], &ast.ConstantNode{Value: pattern})
	if replacement, ok := literalText(args, 2); ok {
		return checkGroups(pattern, replacement)
	}
	return nil
}

// checkGroups refuses what would be replaced by nothing, such as $1st, which means the group named "1st".
func checkGroups(pattern *regexp.Regexp, replacement string) error {
	for _, match := range groupReference().FindAllStringSubmatch(replacement, -1) {
		name := match[1] + match[2]
		n, err := strconv.Atoi(name)
		numbered := err == nil && n <= pattern.NumSubexp() && strconv.Itoa(n) == name
		if name != "" && !numbered && pattern.SubexpIndex(name) < 0 {
			return errGroup
		}
	}
	return nil
}

func textAndPattern(args []any) (text string, pattern *regexp.Regexp, err error) {
	if text, err = asText(args[0]); err != nil {
		return "", nil, err
	}
	switch given := args[1].(type) {
	case *regexp.Regexp:
		return text, given, nil
	case string:
		if len(given) <= maxPattern {
			pattern, _ = regexp.Compile(given)
		}
	}
	if pattern == nil {
		return "", nil, errPattern
	}
	return text, pattern, nil
}

// matchSize is about what it takes to hold one match.
func matchSize(pattern *regexp.Regexp) int { return 48 + 32*(pattern.NumSubexp()+1) }

// regexGroups gives the first match and its groups as a list. If the pattern has named groups, it gives those as an
// object instead.
func regexGroups(args []any, budget budget) (any, error) {
	text, pattern, err := textAndPattern(args)
	if err != nil {
		return nil, err
	}
	match := pattern.FindStringSubmatchIndex(text)
	if match == nil {
		return nil, nil
	}
	size := matchSize(pattern)
	groups := make([]any, len(match)/2)
	var named []any
	for i, name := range pattern.SubexpNames() {
		if start, end := match[2*i], match[2*i+1]; start >= 0 {
			groups[i] = text[start:end]
			size += end - start
		}
		// Alternatives may share a name, and then the one that matched counts.
		if name != "" && (groups[i] != nil || pattern.SubexpIndex(name) == i) {
			named = append(named, name, groups[i])
		}
	}
	if err := budget.take(size); err != nil {
		return nil, err
	}
	if named != nil {
		return newObject(named...)
	}
	return groups, nil
}

func regexReplace(args []any, budget budget) (any, error) {
	text, pattern, err := textAndPattern(args)
	if err != nil {
		return nil, err
	}
	replacement, err := asText(args[2])
	if err == nil {
		err = checkGroups(pattern, replacement)
	}
	if err != nil {
		return nil, err
	}
	// The search stops at one match more than the budget allows, which is enough for take to fail below.
	affordable := *budget.left / int64(matchSize(pattern))
	maxMatches := int(min(affordable, int64(len(text)))) + 1
	matches := pattern.FindAllStringSubmatchIndex(text, maxMatches)
	references := strings.Count(replacement, "$")
	for _, match := range matches {
		if err := budget.take(matchSize(pattern) + len(replacement) + references*(match[1]-match[0])); err != nil {
			return nil, err
		}
	}
	if err := budget.take(len(text)); err != nil {
		return nil, err
	}
	out := make([]byte, 0, len(text))
	done := 0
	for _, match := range matches {
		out = append(out, text[done:match[0]]...)
		out = pattern.ExpandString(out, replacement, text, match)
		done = match[1]
	}
	return string(append(out, text[done:]...)), nil
}
