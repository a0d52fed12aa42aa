package wire

// A charSet is a set of bytes.
type charSet [256]bool

const (
	upperCase    = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	alphanumeric = upperCase + "abcdefghijklmnopqrstuvwxyz0123456789"
)

// The characters that every common HTTP/2 host accepts in each part of a request.
var (
	methodChars = newCharSet(upperCase)
	nameChars   = newCharSet(alphanumeric + "-_.")
	hostChars   = newCharSet(alphanumeric + "-_.:[]")
	targetChars = newCharSet(alphanumeric + "-_.:[]~!$&'()*+,;=@/?%^`{|}") // what browsers leave unescaped
)

func newCharSet(chars string) *charSet {
	set := new(charSet)
	for _, c := range []byte(chars) {
		set[c] = true
	}
	return set
}

func (set *charSet) hasAll(s string) bool {
	for i := range len(s) {
		if !set[s[i]] {
			return false
		}
	}
	return true
}
