// Package timing finds the moments of a signal's symbols, and samples it there.
// Start at [NewGardner] for a steady signal, or [NewEnvelope] for bursts.
//
// The signal has passed its matched filter, and may have any level and carrier phase.
// It is a slice of floats: one for each real sample, or two for each complex one.
package timing

// Config describes a signal, and how closely to follow its clock.
type Config struct {
	// PerSymbol is the nominal number of samples in a symbol.
	PerSymbol float64
	// Complex tells that a sample is two floats.
	Complex bool
	// Bandwidth is the estimate's one-sided noise bandwidth, over the symbol rate.
	Bandwidth float64
	// Tolerance is the largest error of the symbol rate, as a fraction of it.
	Tolerance float64
}

// Span is what one call of Recover needs, in samples.
type Span struct {
	// Behind samples come before the Stride that the call moves on by, and Ahead samples after it.
	Behind, Stride, Ahead int
	// MaxSymbols bounds what a call gives, whatever the samples are.
	MaxSymbols int
}

// Clock is a way to recover symbols. It allocates nothing once it is made.
type Clock interface {
	Span() Span
	// Recover writes the symbols that lie in the next stride and returns how many there are. x holds all that
	// the Span lists. Each symbol's position is in samples from the start of the stride.
	Recover(symbols []float32, positions []float64, x []float32) int
}
