package live

import (
	"sync"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
)

// lastDrawings has something to show of a stream that has ended before a page asks for it: a short recording, or any stream after a reload.
type lastDrawings struct {
	mu    sync.Mutex
	drawn map[scope.Target]any
	early map[scope.Target]*scope.Scope // each takes its stream's first items, and then no more
}

// watchFromStart is for the streams on which a page opens.
func (l *lastDrawings) watchFromStart(run inspect.Run) {
	l.drawn = map[scope.Target]any{}
	l.early = map[scope.Target]*scope.Scope{}
	for _, target := range scope.First(run.Design()) {
		if s, err := scope.Open(run, target); err == nil {
			l.early[target] = s
		}
	}
}

func (l *lastDrawings) keep(target scope.Target, shown any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.drawn[target] == nil && len(l.drawn) == maxPages*maxScopes {
		clear(l.drawn)
	}
	l.drawn[target] = shown
}

// of returns nil if there is nothing.
func (l *lastDrawings) of(target scope.Target) any {
	l.mu.Lock()
	defer l.mu.Unlock()
	if s := l.early[target]; s != nil && l.drawn[target] == nil {
		l.drawn[target] = s.Draw()
	}
	return l.drawn[target]
}
