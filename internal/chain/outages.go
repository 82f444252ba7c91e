package chain

import "github.com/rs/zerolog"

// Outages warns when a fault begins. It falls silent after a few, so that a bad recording does not flood the log.
type Outages struct {
	Log     *zerolog.Logger
	Count   int
	current string
}

// Note tells it the fault at a moment of the signal, or "" if there is none.
func (o *Outages) Note(fault string, seconds float64) {
	const mostWarnings = 10
	if fault != "" && fault != o.current {
		if o.Count++; o.Count <= mostWarnings {
			o.Log.Warn().Msgf("at %.4f s %s; symbols are erased until that ends", seconds, fault)
		}
		if o.Count == mostWarnings {
			o.Log.Warn().Msg("further faults are only counted")
		}
	}
	o.current = fault
}
