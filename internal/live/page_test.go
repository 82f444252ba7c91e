package live

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func TestTextStaysTextAndABrokenPlotBreaksNothing(t *testing.T) {
	const markup = "<img src=x onerror=console.log(1)><script>console.log(2)</script>"
	shown := strings.ReplaceAll(`{
		"a": {"plot": "lines", "title": "@", "x_label": "@", "series": [{"name": "@", "x": [1, 2], "y": [3, null]}]},
		"b": {"table": "@", "columns": ["@"], "rows": [["@"], 5, [{}, null]]},
		"@": 1, "__proto__": [1, null], "constructor": "text",
		"c": {"plot": "bars"}, "d": {"plot": "points", "square": true, "series": [null, {"x": 1}, {"x": [0], "y": [0]}]},
		"e": {"plot": "lines", "series": [{"x": [-1e308, 1e308], "y": [5e-324, 1e-323, 7]}]}, "f": {"plot": "image"}, "g": {"table": ""}
	}`, "@", markup)
	quoted, _ := json.Marshal(shown)
	r := newRig(t, fmt.Sprintf(`description = %[1]q
		connections = ["count -> show"]
		vars.text = { default = %[1]q, help = %[1]q }
		vars.pick = { default = %[1]q, choices = [%[1]q] }
		vars.rate = 1e5
		blocks.count = { type = "stream.counter", rate = "${rate}" }
		blocks.show = { type = "test.show", text = "${text + pick}", shown = %s }`, markup, strings.ReplaceAll(string(quoted), `\u003c`, "<")))
	b := browser.Drive(t)
	b.Open(r.URL)
	b.Click(`[data-key="text"] input`)
	b.AwaitText("#help", markup)
	b.Type(`[data-key="rate"] input`, markup+kb.Enter)
	b.AwaitText(`[data-key="rate"] .refusal`, markup)
	r.server.End(Outcome{Summary: markup, Error: markup})
	for _, place := range []string{"#description", "#log", `[data-key="pick"]`, `[data-block] h2`, `[data-block] .legend`, "th", "td", `[data-figure^="<"] h2`, "#results pre", "#results p"} {
		b.AwaitText(place, markup)
	}
	if made := b.Number(`document.querySelectorAll("body img, body script").length`); made > 0 {
		t.Errorf("the text has made %v elements", made)
	}
	b.WantQuiet()
	// The page's policy would also stop a later mistake, and any request to another site.
	b.Await(`(() => { try { document.body.innerHTML = "" } catch { return true } })()`)
	b.Await(`(window.blocked ??= (addEventListener("securitypolicyviolation", e => blocked.add(e.effectiveDirective)), fetch("data:,").catch(() => {}), new Set())).has("connect-src")`)
}

// tunnel passes connections on, as ssh -L does, until it is cut.
type tunnel struct {
	mu     sync.Mutex
	target string // empty while it is cut
	open   []net.Conn
}

func (n *tunnel) leadTo(target string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.target = target
	for _, conn := range n.open {
		_ = conn.Close()
	}
}

func (n *tunnel) serve(near net.Conn) {
	n.mu.Lock()
	target := n.target
	n.open = append(n.open, near)
	n.mu.Unlock()
	if target == "" {
		return
	}
	far, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(far, near)
		_ = far.Close()
	}()
	_, _ = io.Copy(near, far)
}

func TestAPageThatLosesItsRunSaysSoAndComesBack(t *testing.T) {
	r := newRig(t, showFlow)
	link := &tunnel{target: r.server.address.bound.String()}
	entrance := flowtest.Serve(t, link.serve)
	b := browser.Drive(t)
	b.Open("http://" + entrance + "/?token=" + r.Token())
	b.AwaitText("#state", "running")

	link.leadTo("")
	b.AwaitText("#notice:not([hidden])", "cannot be reached")
	flowtest.Must(t, r.Call("/api/set", `{"key": "text", "value": "meanwhile"}`, nil))
	link.leadTo(r.server.address.bound.String())
	b.Await(`notice.hidden && state.textContent == "running"`)
	b.Await(browser.Find(`[data-key="text"] input:enabled`) + `?.value == "meanwhile"`)

	link.leadTo(newRig(t, counterFlow).server.address.bound.String())
	b.AwaitText("#notice", "Another run")
}

func TestWhatABlockShowedGoesWithIt(t *testing.T) {
	r := newRig(t, `connections = ["tone -> last"]
		vars.kind = "meter.power"
		blocks.tone = { type = "math.tone", frequency_hz = 1e3, sample_rate = 1e5 }
		blocks.last.type = "${kind}"`)
	b := browser.Drive(t)
	b.Open(r.URL)
	b.AwaitText(`[data-figure="power_db"] .legend b`, "0.0")
	flowtest.Must(t, r.Call("/api/set", `{"key": "kind", "value": "stream.null_sink"}`, nil))
	b.Await("!" + browser.Find("[data-figure]"))
	b.WantQuiet()
}
