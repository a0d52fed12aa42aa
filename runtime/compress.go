package runtime

import (
	"net/http"

	"github.com/klauspost/compress/gzhttp"
)

// newCompressor returns a wrapper that compresses replies of 1 KiB or more with zstd or gzip. The suffix keeps a
// strong ETag from naming two different sequences of bytes.
func newCompressor() (func(http.Handler) http.HandlerFunc, error) {
	return gzhttp.NewWrapper(gzhttp.SuffixETag("-gzip"))
}
