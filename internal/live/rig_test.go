package live

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/browser"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
)

// showOff logs its text, and shows whatever its JSON holds.
type showOff struct {
	In    sdk.In[sdk.Raw] `port:"in"`
	Text  string          `param:"text" default:""`
	Shown string          `param:"shown" default:"{}"`
	Bulk  int             `param:"bulk" default:"0"` // bytes to show besides
}

func (b *showOff) Init(env sdk.Env) error {
	env.Log().Warn().Msg(b.Text)
	shown := map[string]any{"bulk": strings.Repeat("x", b.Bulk), "latin1": json.RawMessage("\"\xe9\"")}
	env.Show(func() map[string]any { return shown })
	return json.Unmarshal([]byte(b.Shown), &shown)
}

func (b *showOff) Work() error {
	b.In.Consume(b.In.Len())
	return nil
}

const counterFlow = `connections = ["count -> out"]
	blocks.count = { type = "stream.counter", rate = 1e5 }
	blocks.out.type = "stream.null_sink"`

// rig is a server on a flow that runs.
type rig struct {
	browser.Client
	t      *testing.T
	flow   string
	server *Server
	run    *flowtest.Running
}

func newRig(t *testing.T, text string) *rig {
	return newRigWith(t, text, func(*Config) {})
}

func newRigWith(t *testing.T, text string, adjust func(*Config)) *rig {
	t.Helper()
	r := &rig{t: t, flow: flowtest.Write(t, text)}
	log := &Log{}
	r.run = flowtest.Start(t, r.flow, graph.Options{
		Live: true, Blocks: []sdk.Bundle{sdk.Plugin("test", sdk.Type[showOff]("show"))},
		Log: zerolog.New(zerolog.ConsoleWriter{Out: log, NoColor: true}).Level(zerolog.InfoLevel),
	})
	var err error
	r.server, err = Listen(DefaultAddress)
	flowtest.Must(t, err)
	t.Cleanup(r.server.Close)
	config := Config{Run: inspect.Of(r.run.Graph), Log: log, Command: []string{"flowrun"}, Stop: func() { r.run.Stop() }}
	adjust(&config)
	r.server.Serve(config)
	r.URL = r.server.URL()
	return r
}

// want sends a request, and checks its status and a part of its answer.
func (r *rig) want(request *http.Request, status int, part string) (*http.Response, []byte) {
	r.t.Helper()
	response, body, err := browser.Send(request)
	flowtest.Must(r.t, err)
	if response.StatusCode != status || !strings.Contains(string(body), part) {
		r.t.Errorf("%s gives %s: %.300s; want %d and %q", request.URL.Path, response.Status, body, status, part)
	}
	return response, body
}

// page connects as the page does.
func (r *rig) page() *websocket.Conn {
	r.t.Helper()
	conn, _, err := websocket.Dial(r.t.Context(), r.Site()+"/watch?token="+r.Token(), nil)
	flowtest.Must(r.t, err)
	conn.SetReadLimit(-1)
	r.t.Cleanup(func() { _ = conn.CloseNow() })
	return conn
}

func nextFrame(conn *websocket.Conn, asked any) (next frame, err error) {
	_ = wsjson.Write(context.Background(), conn, asked) // the read says why it failed
	err = wsjson.Read(context.Background(), conn, &next)
	return next, err
}
