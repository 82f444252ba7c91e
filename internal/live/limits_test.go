package live

import (
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
)

func TestRequestsHaveLimits(t *testing.T) {
	r := newRig(t, counterFlow)
	r.want(r.Request("/api/set", `{"key": "count.rate", "value": "`+strings.Repeat("1", maxBodyBytes)+`"}`), http.StatusRequestEntityTooLarge, "64 KiB")
	long := r.Request("/api/status", "")
	long.Header.Set("Padding", strings.Repeat("x", maxHeaderBytes+8192))
	if response, _, err := browser.Send(long); err == nil && response.StatusCode != http.StatusRequestHeaderFieldsTooLarge { // it may hang up first
		t.Errorf("a long header gives %s", response.Status)
	}
	r.want(r.Request("/api/save?block=count&output=out&seconds=61", ""), http.StatusBadRequest, "up to 60")

	_, err := nextFrame(r.page(), ask{Scopes: make([]scope.Target, maxScopes+1)})
	if websocket.CloseStatus(err) != websocket.StatusPolicyViolation {
		t.Errorf("too many scopes give %v", err)
	}
	_, err = nextFrame(r.page(), ask{Scopes: []scope.Target{{Block: strings.Repeat("x", maxBodyBytes)}}})
	if websocket.CloseStatus(err) != websocket.StatusMessageTooBig {
		t.Errorf("a long message gives %v", err)
	}

	fast := newRig(t, strings.Replace(counterFlow, "1e5", "2e6", 1))
	fast.want(fast.Request("/api/save?block=count&output=out&seconds=60", ""), http.StatusBadRequest, "over the limit of 512 MiB; ask for 30 s")
}

func TestPagesHaveALimit(t *testing.T) {
	r := newRig(t, counterFlow)
	var last *websocket.Conn
	for range maxPages {
		last = r.page()
		_, err := nextFrame(last, ask{})
		flowtest.Must(t, err)
	}
	if _, err := nextFrame(r.page(), ask{}); websocket.CloseStatus(err) != websocket.StatusTryAgainLater {
		t.Errorf("a page too many gives %v", err)
	}
	flowtest.Must(t, last.CloseNow())
	flowtest.Await(t, "room for a page", func() bool {
		_, err := nextFrame(r.page(), ask{})
		return err == nil
	})
}

// stuck is a run whose changes wait, as those of a silent radio do.
type stuck struct {
	inspect.Run
	freed chan struct{}
}

func (s stuck) Set(string, string) (inspect.Change, error) {
	<-s.freed
	return inspect.Change{}, nil
}

func TestWaitingChangesAndSavesHaveLimits(t *testing.T) {
	freed := make(chan struct{})
	r := newRigWith(t, counterFlow, func(c *Config) { c.Run = stuck{c.Run, freed} })
	const change, save = `{"key": "count.rate", "value": 1}`, "/api/save?block=count&output=out&seconds=60"
	var waiting sync.WaitGroup
	for range maxWaitingChanges {
		waiting.Go(func() { r.want(r.Request("/api/set", change), http.StatusOK, "index") })
	}
	flowtest.Passes(t, r.run.Graph, 0.001)
	waiting.Go(func() { _ = r.Call(save, "", nil) }) // it ends with the run
	flowtest.Await(t, "a full queue", func() bool { return len(r.server.changes) == maxWaitingChanges && len(r.server.saves) == maxSaves })
	r.want(r.Request("/api/set", change), http.StatusTooManyRequests, "16 changes are waiting")
	r.want(r.Request(save, ""), http.StatusTooManyRequests, "another stream")
	close(freed)
	r.run.Stop()
	waiting.Wait()
}

// The server takes no more than its limit, so the one after them is answered only when a silent one has been dropped.
func TestConnectionsHaveALimitAndSilentOnesAreDropped(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	r := newRig(t, counterFlow)
	dropped := make(chan struct{}, maxConnections)
	for range maxConnections {
		conn, err := net.Dial("tcp", r.server.address.bound.String())
		flowtest.Must(t, err)
		go func() {
			_, _ = io.Copy(io.Discard, conn)
			dropped <- struct{}{}
			_ = conn.Close()
		}()
	}
	began, _ := r.run.Graph.Progress()
	r.want(r.Request("/api/status", ""), http.StatusOK, "running")
	if now, _ := r.run.Graph.Progress(); now-began < patience.Seconds()/10 {
		t.Errorf("it was answered after %v s of signal", now-began)
	}
	for range maxConnections {
		<-dropped
	}
}

func TestABrowserThatStopsReadingHoldsNothingBackAndIsDropped(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	// Each is more than the sockets between them can hold.
	r := newRig(t, `connections = ["count -> show"]
		blocks.count = { type = "stream.counter", rate = 2e6 }
		blocks.show = { type = "test.show", bulk = 16_000_000 }`)
	flowtest.Await(t, "something to show", func() bool { return len(r.run.Graph.Shown()) > 0 })
	flowtest.Must(t, wsjson.Write(t.Context(), r.page(), ask{Scopes: []scope.Target{{Block: "count", Output: "out", View: scope.Time}}}))
	download, err := http.DefaultClient.Do(r.Request("/api/save?block=count&output=out&seconds=1", ""))
	flowtest.Must(t, err)
	defer func() { _ = download.Body.Close() }()

	// A run that they held would move by a ring or two, which is milliseconds.
	began, _ := r.run.Graph.Progress()
	r.want(r.Request("/api/set", `{"key": "count.tag_every", "value": 1000}`), http.StatusOK, "index")
	flowtest.Await(t, "the download's end", func() bool { return len(r.server.saves) == 0 })
	if now, _ := r.run.Graph.Progress(); now-began < patience.Seconds()/10 {
		t.Errorf("until they were dropped, %v s of signal passed", now-began)
	}
	flowtest.Await(t, "the page's end", func() bool { return !r.server.IsWatched() })
	if _, err := io.Copy(io.Discard, download.Body); err == nil {
		t.Error("a download that was cut off passes for a whole one")
	}
}

func TestTheLogKeepsItsLatestLinesCutShort(t *testing.T) {
	var log Log
	for i := range 2 * maxLogLines {
		_, _ = log.Write([]byte(strings.Repeat("é", 5*i) + "\u202e\n"))
	}
	all, written := log.after(0)
	last, _ := log.after(written - 1)
	if len(all) != maxLogLines || written != 2*maxLogLines || len(last) != 1 || last[0].Text != strings.Repeat("é", maxLogLineBytes/2)+" …" {
		t.Errorf("it keeps %d lines of %d, and the last are %v", len(all), written, last)
	}
}
