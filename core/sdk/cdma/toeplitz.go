package cdma

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// toeplitz is the covariance of the samples among a window's fingers, in compact form. Chips are
// white, so an entry depends only on the two antennas, the lag, and the column's sample phase.
// A table is [phase and antenna of the column][lag][antenna of the row].
type toeplitz struct {
	window, estimated Window
	classSize         int         // the length of one column class's table
	offsets           []int32     // where in a table each column starts
	padded, spread    []complex64 // a response and a set of weights, each between zeros
	taps              []complex64
}

func newToeplitz(window, estimated Window) *toeplitz {
	classSize := 2 * window.Fingers()
	return &toeplitz{
		window:    window,
		estimated: estimated,
		classSize: classSize,
		offsets:   columnOffsets(window),
		padded:    vec.Make(estimated.Fingers() + classSize),
		spread:    vec.Make(window.Fingers() + classSize),
		taps:      vec.Make(max(estimated.Delays, window.Delays) / SamplesPerChip),
	}
}

func columnOffsets(w Window) (offsets []int32) {
	for f := range w.Fingers() {
		class, delay := f%(2*w.Antennas), f/w.Antennas
		offsets = append(offsets, int32(class*2*w.Fingers()+(w.Delays-delay)*w.Antennas))
	}
	return offsets
}

func (t *toeplitz) newTable() []complex64 { return vec.Make(2 * t.window.Antennas * t.classSize) }

// addSignal adds H·Hᴴ, the covariance of unit-power chips through the response h:
//
//	R[(d, a), (e, b)] = Σₘ hₐ[d + 2m]·h_b[e + 2m]*
func (t *toeplitz) addSignal(table, h []complex64) {
	t.addOuter(table, t.padded, h[:t.estimated.Fingers()])
}

// addLagged adds u·uᴴ, summed over the entries that a table holds as one. uᴴ·R·u is then its inner product with R's table.
func (t *toeplitz) addLagged(lagged, u []complex64) { t.addOuter(lagged, t.spread, u) }

func (t *toeplitz) addOuter(table, padded, h []complex64) {
	copy(padded[t.window.Fingers():], h)
	chip := 2 * t.window.Antennas
	taps := t.taps[:len(h)/chip]
	for class := range chip {
		for m := range taps {
			taps[m] = vec.Conj(h[m*chip+class])
		}
		skipped := class / t.window.Antennas * t.window.Antennas // for the column's sample phase
		t.addLags(table[class*t.classSize:][:t.classSize], padded[skipped:], taps, t.window.Fingers()-skipped)
	}
}

// addLags adds Σₘ taps[m]·padded[i + m chips] to each lags[i]. Only as many chips of padded as there are taps, from start on, are not zero.
// So it takes the lags in parts, each with only the taps that reach it.
func (t *toeplitz) addLags(lags, padded, taps []complex64, start int) {
	const part = 64 // lags, which fill the kernel's registers
	chip := 2 * t.window.Antennas
	end := start + len(taps)*chip
	for first := 0; first < len(lags) && first < end; first += part {
		out := lags[first:min(first+part, len(lags))]
		from := max(start-first-len(out), 0) / chip
		to := min((end-first)/chip+1, len(taps))
		if from < to {
			fir.ComplexAdd(out, padded[first+from*chip:], taps[from:to], chip)
		}
	}
}

// noise returns the table of white noise of unit power, after the matched filter.
func (t *toeplitz) noise() []complex64 {
	table, w := t.newTable(), t.window
	for class := range 2 * w.Antennas {
		for lag := -w.Delays; lag < w.Delays; lag++ {
			correlation := w.Standard.Pulse(float64(lag))
			table[class*t.classSize+(lag+w.Delays)*w.Antennas+class%w.Antennas] = complex(float32(correlation), 0)
		}
	}
	return table
}

func (t *toeplitz) column(table []complex64, j int) []complex64 {
	return table[t.offsets[j]:][:len(t.offsets)]
}

// power is the mean of the diagonal.
func (t *toeplitz) power(table []complex64) (sum float32) {
	for j := range 2 * t.window.Antennas {
		sum += real(t.column(table, j)[j])
	}
	return sum / float32(2*t.window.Antennas)
}

// through returns uᴴ·R·u, the power that the weights u let through.
func (t *toeplitz) through(table, u, scratch []complex64) float32 {
	fir.Sparse(scratch[:len(u)], table, u, t.offsets)
	return real(vec.Correlate(scratch[:len(u)], u))
}
