// Package browser drives a headless Chromium, and a flowrun that serves it, for tests and benchmarks.
package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// Program must be on the path.
const Program = "chromium"

// A laptop's screen, less the browser's own bars.
const width, height = 1366, 680

// patience is for one step, on a machine that is busy with other tests.
const patience = 90 * time.Second

// Tab is the one tab of a browser of its own.
type Tab struct {
	// Context is for chromedp.
	Context context.Context
	free    context.CancelFunc

	mu         sync.Mutex
	site       string // where requests may go
	complaints []string
}

// Start starts a browser that can reach only the loopback. Follow it with Close.
func Start() (*Tab, error) {
	allocator, free := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(Program), chromedp.DisableGPU, chromedp.StartTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, _ := chromedp.NewContext(allocator, chromedp.WithLogf(func(string, ...any) {}))
	t := &Tab{Context: ctx, free: free}
	err := chromedp.Listen(ctx, t.hear)
	if err == nil {
		err = t.Do(chromedp.EmulateViewport(width, height))
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close ends the browser.
func (t *Tab) Close() {
	ctx, cancel := context.WithTimeout(t.Context, patience)
	defer cancel()
	_ = chromedp.Cancel(ctx) // it is killed next
	t.free()
}

func (t *Tab) hear(event any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch e := event.(type) {
	case *log.EventEntryAdded:
		t.complaints = append(t.complaints, e.Entry.Text+" "+e.Entry.URL)
	case *runtime.EventExceptionThrown:
		t.complaints = append(t.complaints, e.ExceptionDetails.Exception.Description)
	case *runtime.EventConsoleAPICalled:
		t.complaints = append(t.complaints, fmt.Sprint("console.", e.Type))
	case *network.EventRequestWillBeSent:
		if url := e.Request.URL; !strings.HasPrefix(url, t.site) && !strings.HasPrefix(url, "data:") {
			t.complaints = append(t.complaints, "a request for "+url)
		}
	}
}

// Complaints lists all that the console has shown since Open, and each request to another site as the page loaded.
func (t *Tab) Complaints() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.complaints)
}

// Open loads a page.
func (t *Tab) Open(url string) error {
	t.mu.Lock()
	t.site, _, _ = strings.Cut(url, "?")
	t.complaints = nil
	t.mu.Unlock()
	if _, err := chromedp.Call(t.Context, network.Enable, network.EnableParams{}); err != nil {
		return err
	}
	if err := t.Do(chromedp.Navigate(url)); err != nil {
		return err
	}
	_, err := chromedp.Call(t.Context, network.Disable, cdp.Empty{}) // or it would copy and keep every frame
	return err
}

// Do takes some steps.
func (t *Tab) Do(steps ...chromedp.Action[chromedp.Void]) error {
	_, err := Get(t, chromedp.Steps(steps...))
	return err
}

// Get takes a step that has a result.
func Get[T any](t *Tab, step chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(t.Context, patience)
	defer cancel()
	return chromedp.Run(ctx, step)
}

// Evaluate gives the value of a JavaScript expression, or of the promise that it is.
func Evaluate[T any](t *Tab, expression string) (T, error) {
	return Get(t, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Await returns when a JavaScript expression is true. It asks from outside, since a page's policy may forbid eval.
func (t *Tab) Await(condition string) error {
	for end := time.Now().Add(patience); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
		if holds, err := Evaluate[bool](t, "Boolean("+condition+")"); holds || err != nil {
			return err
		}
	}
	return fmt.Errorf("after %v it is still not so that %s", patience, condition)
}

// Find is the JavaScript for the element that a selector finds.
func Find(selector string) string { return "document.querySelector(" + literal(selector) + ")" }

// Pixels is the JavaScript for a canvas's red, green, blue and alpha bytes. It reads a copy, which leaves the canvas as quick as it was.
func Pixels(selector string) string {
	return `(canvas => {
		if (!canvas?.width) return []
		const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d")
		pen.drawImage(canvas, 0, 0)
		return pen.getImageData(0, 0, canvas.width, canvas.height).data
	})(` + Find(selector) + ")"
}

func literal(text string) string {
	quoted, _ := json.Marshal(text) // a string always encodes
	return string(quoted)
}
