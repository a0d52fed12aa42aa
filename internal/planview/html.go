package planview

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/weftgw/weft/internal/planview/summary"
	"github.com/weftgw/weft/internal/planview/svg"
)

var (
	//go:embed page/body.html
	pageBody string
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
)

// The policy lets the page run its own script and style and nothing else, and load nothing at all.
const pageHead = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src '%s'; script-src '%s'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>Weft plan</title>
<style>%s</style>
`

// writeHTML writes one page that needs no other file. The routes and their graphs are in script elements that a browser
// does not parse, so only the graph on show costs the browser anything. No text from a configuration can end such an
// element, since both the JSON and the SVG escape every < in it.
func writeHTML(w io.Writer, routes []*summary.Route, shapes *summary.Shapes) error {
	data, err := json.Marshal(routes)
	if err != nil {
		return err
	}
	replies, err := json.Marshal(shapes)
	if err != nil {
		return err
	}
	style := pageStyle + svg.Style
	b := bufio.NewWriter(w)
	fmt.Fprintf(b, pageHead, digest(style), digest(pageScript), style)
	fmt.Fprintf(b, "%s<script type=\"application/json\" id=\"plan\">%s</script>\n", pageBody, data)
	fmt.Fprintf(b, "<script type=\"application/json\" id=\"shapes\">%s</script>\n", replies)
	for i, r := range routes {
		fmt.Fprintf(b, "<script type=\"text/plain\" id=\"graph-%d\">%s</script>\n", i, svg.Graph(r))
	}
	fmt.Fprintf(b, "<script>%s</script>\n</html>\n", pageScript)
	return b.Flush()
}

// digest hashes inline code as a browser does, which reads any line ending as a line feed.
func digest(code string) string {
	sum := sha256.Sum256([]byte(strings.ReplaceAll(code, "\r\n", "\n")))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}
