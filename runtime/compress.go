package runtime

import (
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzhttp"
)

// The ETag of a compressed reply ends in one of these, since a strong one must not name two different sequences of
// bytes. Some backends mark their own with a bare -gzip.
const gzipTag, zstdTag = "-weft-gzip", "-weft-zstd"

// newCompressor returns a wrapper that compresses replies of 1 KiB or more with zstd or gzip.
func newCompressor() (func(http.Handler) http.HandlerFunc, error) {
	return gzhttp.NewWrapper(gzhttp.SuffixETag(gzipTag)) // it derives the other
}

// runCompressed has a HEAD answered with the headers of a GET, to which gzhttp would give another length and ETag.
func (x *exchange) runCompressed() {
	r := x.in.HTTP
	if r.Method == http.MethodHead {
		r = new(*r)
		r.Method = http.MethodGet
	}
	x.site.compress(http.HandlerFunc(x.runPlan))(x, r)
}

// withBackendTags returns r with the ETags in its preconditions as the backends know them. If-Range stays as it is:
// a part of the plain bytes does not continue the compressed ones.
func withBackendTags(r *http.Request) *http.Request {
	for _, name := range [...]string{"If-Match", "If-None-Match"} {
		sent := strings.Join(r.Header[name], ", ")
		if own := strings.ReplaceAll(strings.ReplaceAll(sent, gzipTag, ""), zstdTag, ""); own != sent {
			r = new(*r) // a handler must not change the request that it was given
			r.Header = r.Header.Clone()
			r.Header.Set(name, own)
		}
	}
	return r
}
