package browser

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// Driver is a Tab whose every failure ends its test.
type Driver struct {
	Tab *Tab
	t   testing.TB
}

// Drive starts a browser that ends with the test.
func Drive(t testing.TB) *Driver {
	t.Helper()
	if _, err := exec.LookPath(Program); err != nil {
		flowtest.Lacks(t, Program)
	}
	tab, err := Start()
	flowtest.Must(t, err)
	t.Cleanup(tab.Close)
	return &Driver{Tab: tab, t: t}
}

// Open loads a page.
func (d *Driver) Open(url string) {
	d.t.Helper()
	flowtest.Must(d.t, d.Tab.Open(url))
}

// Do takes some steps.
func (d *Driver) Do(steps ...chromedp.Action[chromedp.Void]) {
	d.t.Helper()
	flowtest.Must(d.t, d.Tab.Do(steps...))
}

// Await returns when a JavaScript expression is true.
func (d *Driver) Await(condition string) {
	d.t.Helper()
	if err := d.Tab.Await(condition); err != nil {
		d.Screenshot()
		d.t.Fatalf("%v\nthe console has %q", err, d.Tab.Complaints())
	}
}

// AwaitText returns when the element that a selector finds has some text in it.
func (d *Driver) AwaitText(selector, text string) {
	d.t.Helper()
	d.Await(Find(selector) + "?.textContent.includes(" + literal(text) + ")")
}

// Number gives the value of a JavaScript expression.
func (d *Driver) Number(expression string) float64 {
	d.t.Helper()
	x, err := Evaluate[float64](d.Tab, expression)
	flowtest.Must(d.t, err)
	return x
}

// Text gives the value of a JavaScript expression.
func (d *Driver) Text(expression string) string {
	d.t.Helper()
	text, err := Evaluate[string](d.Tab, expression)
	flowtest.Must(d.t, err)
	return text
}

// Click waits for an element, and presses the mouse on its middle.
func (d *Driver) Click(selector string) {
	d.t.Helper()
	d.Do(chromedp.MouseClickXY(d.Place(selector, 0.5)))
}

// Place scrolls to an element, and returns the point that lies a share of the way along its middle line.
func (d *Driver) Place(selector string, share float64) (x, y float64) {
	d.t.Helper()
	d.Await(Find(selector) + "?.checkVisibility()")
	box, err := Evaluate[[]float64](d.Tab, "(e => { e.scrollIntoView({block: 'nearest'}); const r = e.getBoundingClientRect(); return [r.x, r.y, r.width, r.height] })("+Find(selector)+")")
	flowtest.Must(d.t, err)
	return box[0] + share*box[2], box[1] + box[3]/2
}

// Type presses keys in an element, with any text in it selected.
func (d *Driver) Type(selector, keys string) {
	d.t.Helper()
	d.Await("(e => { e?.focus(); e?.select?.(); return e === document.activeElement })(" + Find(selector) + ")")
	d.Do(chromedp.KeyEvent(keys))
}

// WantQuiet fails the test if the console has shown anything.
func (d *Driver) WantQuiet() {
	d.t.Helper()
	d.Screenshot()
	if complaints := d.Tab.Complaints(); len(complaints) > 0 {
		d.t.Errorf("the console has %q", complaints)
	}
}

// Screenshot saves the view under the test's name, if $FLOWRUN_SCREENSHOTS names a folder for it.
func (d *Driver) Screenshot() {
	d.t.Helper()
	if folder := os.Getenv("FLOWRUN_SCREENSHOTS"); folder != "" {
		png, err := Get(d.Tab, chromedp.CaptureScreenshot())
		flowtest.Must(d.t, err)
		flowtest.Must(d.t, os.WriteFile(filepath.Join(folder, strings.ReplaceAll(d.t.Name(), "/", "_")+".png"), png, 0o600))
	}
}
