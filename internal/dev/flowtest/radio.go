package flowtest

import (
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Radio is a source that a test steps by hand, so that it can wait for a change to take effect.
type Radio struct {
	t        testing.TB
	instance block.Instance
	step     block.Step

	mu  sync.Mutex
	log strings.Builder
}

// NewRadio makes a source with one output, which lasts until the test ends.
func NewRadio(t testing.TB, source block.Type, params map[string]any) *Radio {
	t.Helper()
	const room = 4096
	r := &Radio{t: t}
	setup := block.Setup{Name: "radio", Params: params, Outputs: []block.OutputSetup{{Connected: true}}, Log: zerolog.New(r)}
	instance, declared, err := source.New(t.Context(), setup)
	Must(t, err)
	t.Cleanup(func() { _, _ = instance.Close() })
	r.instance = instance
	r.step.Out = []block.OutWindow{{Items: room, Data: make([]byte, room*declared.Outputs[0].Format.ItemBytes())}}
	return r
}

// Write takes the source's log.
func (r *Radio) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

// Change gives a live parameter a new value.
func (r *Radio) Change(name string, value any) {
	r.t.Helper()
	live, _ := r.instance.(block.Live)
	Must(r.t, live.Change(map[string]any{name: value}))
}

// AwaitTag steps the source until a tag has the key and the value.
func (r *Radio) AwaitTag(key, value string) {
	r.t.Helper()
	for {
		for _, tag := range r.next() {
			if tag.Key == key && tag.Value == value {
				return
			}
		}
	}
}

// AwaitLog steps the source until its log has the text.
func (r *Radio) AwaitLog(text string) {
	r.t.Helper()
	for !strings.Contains(r.logged(), text) {
		r.next()
	}
}

func (r *Radio) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func (r *Radio) next() []block.Tag {
	r.t.Helper()
	w := &r.step.Out[0]
	w.Index += int64(w.Produced)
	if err := r.instance.Step(&r.step); err != nil || r.step.Done {
		r.t.Fatalf("the source ended first, with the error %v and the log:\n%s", err, r.logged())
	}
	return w.Tags
}
