package live

import (
	"strings"
	"sync"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
)

// choices remembers what each var that names a type could name instead. Finding out starts every plugin,
// so it is done beside the run, and once for each set of subflows.
type choices struct {
	mu        sync.Mutex
	found     map[string]map[string][]string // by subflowsOf, and then by key
	searching bool
}

func subflowsOf(design inspect.Design) string {
	var names []string
	for _, unit := range design.Subflows {
		names = append(names, unit.Name+"="+unit.Type)
	}
	return strings.Join(names, " ")
}

// choicesFor returns nil while they are being found.
func (s *Server) choicesFor(subflows string) map[string][]string {
	c := &s.choices
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.found[subflows] == nil && !c.searching && s.begin() {
		c.searching = true
		go s.findChoices()
	}
	return c.found[subflows]
}

func (s *Server) findChoices() {
	const mostKept = 64
	defer s.work.Done()
	run := s.config.Run
	subflows := subflowsOf(run.Design())
	found := run.Choices(s.ctx)
	isCurrent := subflows == subflowsOf(run.Design())

	c := &s.choices
	c.mu.Lock()
	defer c.mu.Unlock()
	c.searching = false
	if c.found == nil || len(c.found) == mostKept {
		c.found = map[string]map[string][]string{}
	}
	if isCurrent {
		c.found[subflows] = found
	}
}
