// Package outage warns of faults in a signal.
package outage

import (
	"cmp"

	"github.com/rs/zerolog"
)

// Warner warns when a fault begins. It falls silent after a few, so that a bad recording does not flood the log.
type Warner struct {
	Log     *zerolog.Logger
	Outcome string // what the fault leads to, if not erasures
	Count   int
	current string
}

// Note tells it the fault at a moment of the signal, or "" if there is none.
func (w *Warner) Note(fault string, seconds float64) {
	const mostWarnings = 10
	if fault != "" && fault != w.current {
		if w.Count++; w.Count <= mostWarnings {
			w.Log.Warn().Msgf("at %.4f s %s; %s", seconds, fault, cmp.Or(w.Outcome, "symbols are erased until that ends"))
		}
		if w.Count == mostWarnings {
			w.Log.Warn().Msg("further faults are only counted")
		}
	}
	w.current = fault
}
