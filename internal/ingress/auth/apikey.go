package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"

	"github.com/weftgw/weft/internal/body/rawjson"
	"github.com/weftgw/weft/internal/lang/model"
)

var repeatedKey = &Refusal{Status: http.StatusBadRequest, Detail: "The request has more than one API key."}

// apiKeys compares digests, always with every key, so that timing tells neither a key's bytes nor its length.
type apiKeys struct {
	header         string
	digests        [][sha256.Size]byte
	missing, wrong *Refusal
}

func newAPIKeys(c *model.APIKey) *apiKeys {
	header := c.Header.Recase(http.CanonicalHeaderKey)
	challenge := fmt.Sprintf("ApiKey header=%q", header)
	a := &apiKeys{
		header:  header.Reveal(),
		missing: &Refusal{http.StatusUnauthorized, "An API key is required in the " + header.String() + " header.", challenge},
		wrong:   &Refusal{http.StatusUnauthorized, "The API key is not valid.", challenge},
	}
	for _, key := range c.Keys.Reveal() {
		a.digests = append(a.digests, sha256.Sum256([]byte(key)))
	}
	return a
}

func (a *apiKeys) Authenticate(r *http.Request) (rawjson.Value, *Refusal) {
	value, twice := headerValue(r.Header, a.header)
	switch {
	case value == "":
		return nil, a.missing
	case twice:
		return nil, repeatedKey
	}
	given := sha256.Sum256([]byte(value))
	found := 0
	for i := range a.digests {
		found |= subtle.ConstantTimeCompare(given[:], a.digests[i][:])
	}
	if found == 0 {
		return nil, a.wrong
	}
	return nil, nil
}
