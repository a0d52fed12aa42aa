package placeholder

import "net/url"

// asText takes text byte for byte, and a number or boolean as it would stand in a URL.
func asText(v any) (string, error) {
	if text, ok := v.(string); ok {
		return text, nil
	}
	if _, ok := v.(bool); ok || isNumber(v) {
		return textOf(v)
	}
	return "", errUsage
}

func urlEncode(args []any, budget budget) (any, error) {
	text, err := asText(args[0])
	if err != nil {
		return nil, err
	}
	size := len(text)
	for i := range len(text) {
		if !unreserved(text[i]) {
			size += 2
		}
	}
	if err := budget.take(size); err != nil {
		return nil, err
	}
	return string(percentEncode(make([]byte, 0, size), text, "")), nil
}

func urlDecode(args []any, budget budget) (any, error) {
	text, err := asText(args[0])
	if err == nil {
		err = budget.take(len(text))
	}
	if err != nil {
		return nil, err
	}
	return url.QueryUnescape(text)
}
