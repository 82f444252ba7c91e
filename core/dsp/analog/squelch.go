package analog

import "github.com/flowrun-dsp/flowrun/internal/numeric"

// Squelch tells when a signal is present. It opens when the mean power of the last window
// reaches one threshold, and shuts when that falls below another.
type Squelch struct {
	opensAt, shutsAt float64 // as sums over the window
	window           float64
	energy           *numeric.SlidingSum
	open             bool
}

// NewSquelch returns one that is shut. The thresholds are powers, and the window is in samples.
func NewSquelch(opensAt, shutsAt float64, window int) *Squelch {
	s := &Squelch{window: float64(window), energy: numeric.NewSlidingSum(window)}
	s.SetThresholds(opensAt, shutsAt)
	return s
}

// SetThresholds changes the two powers, and keeps what has been measured.
func (s *Squelch) SetThresholds(opensAt, shutsAt float64) {
	s.opensAt = opensAt * s.window
	s.shutsAt = shutsAt * s.window
}

// Next takes the floats of the next sample, and tells whether it is open for that one.
func (s *Squelch) Next(sample []float32) bool {
	var power float64
	for _, part := range sample {
		x := float64(numeric.FiniteOrZero(part))
		power += x * x
	}
	energy := s.energy.Add(power)
	s.open = energy >= s.opensAt || s.open && energy >= s.shutsAt
	return s.open
}
