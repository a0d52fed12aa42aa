package runtime

import (
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzhttp"
)

// The ETag of a compressed reply ends in one of these suffixes, since a strong ETag must not name two different sequences
// of bytes. The suffixes say "weft" because some backends add a bare -gzip to their own ETags.
const gzipSuffix, zstdSuffix = "-weft-gzip", "-weft-zstd"

// newCompressor returns a wrapper that compresses replies of 1 KiB or more with zstd or gzip.
func newCompressor() (func(http.Handler) http.HandlerFunc, error) {
	return gzhttp.NewWrapper(gzhttp.SuffixETag(gzipSuffix)) // gzhttp derives zstdSuffix from it
}

// runCompressed runs the plan and compresses its reply. ifNoneMatch is that header as the client sent it.
//
// A HEAD must get the same headers as a GET, but gzhttp would give it another length and ETag. So gzhttp is shown a GET.
func (x *exchange) runCompressed(ifNoneMatch []string) {
	r := x.in.HTTP
	if r.Method == http.MethodHead {
		r = new(*r)
		r.Method = http.MethodGet
	}
	var w http.ResponseWriter = x
	if ifNoneMatch != nil {
		w = etagRestorer{x, strings.Join(ifNoneMatch, ",")}
	}
	x.site.compress(http.HandlerFunc(x.runPlan))(w, r)
}

// etagRestorer puts the compression suffix back on the ETag of a 304, if the client's copy has that suffix. A cache
// updates only the copy whose ETag is exactly the same.
type etagRestorer struct {
	*exchange
	ifNoneMatch string
}

func (w etagRestorer) WriteHeader(status int) {
	if tag, ok := strings.CutSuffix(w.Header().Get("ETag"), `"`); ok && status == http.StatusNotModified {
		for _, suffix := range [...]string{gzipSuffix, zstdSuffix} {
			if strings.Contains(w.ifNoneMatch, tag+suffix+`"`) {
				w.Header().Set("ETag", tag+suffix+`"`)
			}
		}
	}
	w.exchange.WriteHeader(status)
}

// withBackendETags returns r without the compression suffixes in If-Match and If-None-Match, so that the backends
// recognise their own ETags. If-Range stays as it is: a range of the plain bytes cannot continue a compressed download.
func withBackendETags(r *http.Request) *http.Request {
	for _, name := range [...]string{"If-Match", "If-None-Match"} {
		sent := strings.Join(r.Header[name], ", ")
		stripped := strings.ReplaceAll(sent, gzipSuffix, "")
		stripped = strings.ReplaceAll(stripped, zstdSuffix, "")
		if stripped != sent {
			r = new(*r) // a handler must not change the request that it was given
			r.Header = r.Header.Clone()
			r.Header.Set(name, stripped)
		}
	}
	return r
}
