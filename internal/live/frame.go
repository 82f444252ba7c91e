package live

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// frame is what has changed since a page's last one. page/types.js has the same shapes.
type frame struct {
	State   string                                `json:"state"`
	Signal  float64                               `json:"signal_s"`
	Total   float64                               `json:"total_s"`
	Design  *pageDesign                           `json:"design,omitempty"`
	Choices map[string][]string                   `json:"choices,omitempty"`
	Loads   []inspect.Load                        `json:"loads,omitempty"`
	Changes []inspect.Change                      `json:"changes,omitempty"`
	Shown   map[string]map[string]json.RawMessage `json:"shown,omitempty"`
	Scopes  []drawing                             `json:"scopes,omitempty"`
	Log     []logLine                             `json:"log,omitempty"`
	Outcome *Outcome                              `json:"outcome,omitempty"`
}

type pageDesign struct {
	inspect.Design
	Connections []pageConnection `json:"connections"`
	First       []scope.Target   `json:"first"`
	Command     string           `json:"command"`
	MaxScopes   int              `json:"max_scopes"`
}

type pageConnection struct {
	inspect.Connection
	Format string       `json:"format"`
	Views  []scope.View `json:"views"`
}

// drawing is a scope's plot or table, or why it has none.
type drawing struct {
	scope.Target
	Shown any    `json:"shown,omitempty"`
	Error string `json:"error,omitempty"`
	Ended bool   `json:"ended,omitempty"`
}

// loadPeriod is long enough for a block's share of the time to be steady.
const loadPeriod = 500 * time.Millisecond

// framer makes one page's frames, and remembers what that page has.
type framer struct {
	server *Server
	run    inspect.Run
	scopes map[scope.Target]*scope.Scope
	missed []drawing             // the targets that have none
	ended  map[scope.Target]bool // those of which the page has been told

	revision   int // of the design
	subflows   string
	hasChoices bool
	changed    int // the revision of the last change
	loaded     time.Time
	shown      map[string]map[string]json.RawMessage
	logged     int
	hasOutcome bool
}

func newFramer(s *Server) *framer {
	return &framer{server: s, run: s.config.Run, scopes: map[scope.Target]*scope.Scope{}, revision: -1}
}

func (f *framer) close() { f.aim(nil) }

func (f *framer) next() frame {
	outcome := f.server.outcome.Load()
	status := f.run.Status()
	next := frame{State: state(status, outcome), Signal: status.Signal, Total: status.Total}
	if status.Revision > f.revision {
		next.Design = f.design()
	}
	if !f.hasChoices && outcome == nil {
		next.Choices = f.server.choicesFor(f.subflows)
		f.hasChoices = next.Choices != nil
	}
	if time.Since(f.loaded) >= loadPeriod {
		next.Loads = status.Blocks
		f.loaded = time.Now()
	}
	for _, change := range status.Changes {
		if change.Revision > f.changed {
			next.Changes = append(next.Changes, change)
			f.changed = change.Revision
		}
	}
	next.Shown = f.newlyShown()
	next.Scopes = f.drawings()
	next.Log, f.logged = f.server.config.Log.after(f.logged)
	if outcome != nil && !f.hasOutcome {
		next.Outcome = outcome
		f.hasOutcome = true
	}
	return next
}

func (f *framer) design() *pageDesign {
	design := f.run.Design()
	f.revision = design.Revision
	f.shown = nil
	if subflows := subflowsOf(design); subflows != f.subflows {
		f.subflows = subflows
		f.hasChoices = false
	}
	page := &pageDesign{
		Design: design, Connections: []pageConnection{}, First: append([]scope.Target{}, scope.First(design)...),
		Command: f.server.commandLine(design), MaxScopes: maxScopes,
	}
	for _, c := range design.Connections {
		page.Connections = append(page.Connections, pageConnection{Connection: c, Format: c.Format.String(), Views: scope.ViewsOf(c.Format)})
	}
	return page
}

// newlyShown leaves out the blocks that show what they did.
func (f *framer) newlyShown() map[string]map[string]json.RawMessage {
	before := f.shown
	f.shown = f.run.Shown()
	fresh := maps.Clone(f.shown)
	maps.DeleteFunc(fresh, func(name string, shown map[string]json.RawMessage) bool {
		return maps.EqualFunc(shown, before[name], func(a, b json.RawMessage) bool { return bytes.Equal(a, b) })
	})
	return fresh
}

// aim keeps a scope on each target, and on no other. One whose block was swapped moves to the new block of that name.
func (f *framer) aim(targets []scope.Target) {
	for target, s := range f.scopes {
		if s.Ended() || !slices.Contains(targets, target) {
			s.Close()
			delete(f.scopes, target)
		}
	}
	f.missed = nil
	ended := map[scope.Target]bool{}
	defer func() { f.ended = ended }()
	for _, target := range targets {
		if f.scopes[target] != nil {
			continue
		}
		s, err := scope.Open(f.run, target)
		switch {
		case err == nil:
			f.scopes[target] = s
		case errors.Is(err, engine.ErrEnded):
			ended[target] = true
			if !f.ended[target] {
				f.missed = append(f.missed, drawing{Target: target, Shown: f.server.last.of(target), Ended: true})
			}
		default:
			f.missed = append(f.missed, drawing{Target: target, Error: err.Error()})
		}
	}
}

func (f *framer) drawings() []drawing {
	drawings := f.missed
	for target, s := range f.scopes {
		if shown := s.Draw(); shown != nil {
			drawings = append(drawings, drawing{Target: target, Shown: shown})
			f.server.last.keep(target, shown)
		}
	}
	return drawings
}
