package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/linalg"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// fit finds all the responses at once, by least squares on known signals x. At each antenna,
//
//	ĥ = (XᴴX)⁻¹·Xᴴy,  where X[n, (s, l)] = xₛ[n − delayₛ − l]
//
// A row of X is a sample of the burst, and a column is one tap of one stream.
type fit struct {
	format    uplink.Format
	supports  []support
	windows   []support     // by stream: the taps that may be weighed, which hold its support
	known     [][]complex64 // by stream: a span of zeros, and then x
	sequences [][]complex64 // by stream: the training as it was sent
	carriers  []*carrier    // by stream; x has been turned by it

	// Set by solve.
	firstRow     int
	rows         int
	unknowns     int           // 0 if there is no solution
	firstUnknown []int         // by stream
	gains        [][]complex64 // by antenna: ĥ, one stream's taps after another
	noise        []float32     // by antenna: the power of a sample's noise

	evidence   [][]float32   // by stream: for each tap of its window
	padded     [][]complex64 // by stream: its taps, among zeros for the rest of its window
	lags       *lagCorrelator
	gram       []complex64 // XᴴX by columns; the lower part only
	edges      []complex64 // see findEdges
	cholesky   *linalg.Cholesky
	projection []complex64 // Xᴴy
	residual   []complex64
	scratch    []complex64
	ramp       []complex64 // n, over the training
}

// newFit makes room for fits of up to so many rows: the training's, or the whole burst's.
func newFit(f uplink.Format, antennas, mostRows int) *fit {
	mostUnknowns := f.Streams * mostTaps(f)
	known := newPlanes(f.Streams, 2*f.Span())
	var sequences [][]complex64
	var carriers []*carrier
	var evidence [][]float32
	for stream, x := range known {
		sequences = append(sequences, f.Sequence(stream))
		carriers = append(carriers, newCarrier(f, mostRows))
		evidence = append(evidence, make([]float32, mostTaps(f)))
		copy(x[f.Span():], sequences[stream])
	}
	ramp := vec.Make(f.Training)
	for n := range ramp {
		ramp[n] = complex(float32(n-f.Training/2), 0)
	}
	return &fit{
		format:       f,
		supports:     make([]support, f.Streams),
		windows:      make([]support, f.Streams),
		evidence:     evidence,
		padded:       newPlanes(f.Streams, mostTaps(f)),
		known:        known,
		sequences:    sequences,
		carriers:     carriers,
		ramp:         ramp,
		firstUnknown: make([]int, f.Streams),
		lags:         newLagCorrelator(f, mostRows),
		edges:        vec.Make(2 * mostUnknowns),
		projection:   vec.Make(mostUnknowns),
		gains:        newPlanes(antennas, mostUnknowns),
		residual:     vec.Make(mostRows),
		noise:        make([]float32, antennas),
		gram:         make([]complex64, mostUnknowns*mostUnknowns),
		cholesky:     linalg.NewCholesky(mostUnknowns),
		scratch:      make([]complex64, mostUnknowns),
	}
}

// tune gives a stream's training a carrier offset, in radians a sample.
func (f *fit) tune(stream int, omega float64) {
	c := f.carriers[stream]
	c.tune(omega)
	training := f.known[stream][f.format.Span():][:f.format.Training]
	copy(training, f.sequences[stream])
	c.turn(training, c.training)
}

// knownBody returns the part of a stream's x that follows its training. It is zeros until decisions are written there.
func (f *fit) knownBody(stream int) []complex64 {
	return f.known[stream][f.format.Span()+f.format.Training:]
}

// column returns X's column for a stream's tap. It runs on past the rows fitted.
func (f *fit) column(stream, tap int) []complex64 {
	x := f.known[stream]
	span := len(x) / 2
	return x[span+f.firstRow-f.supports[stream].delay-tap:]
}

func (f *fit) solved() bool { return f.unknowns > 0 }

// solve fits the rows from first to end of a burst's samples. If they are too few, every stream becomes absent.
func (f *fit) solve(samples []complex64, first, end int) {
	const leastRowsPerUnknown = 1.125 // so that some are left to measure the noise; empirical
	f.firstRow = first
	f.rows = end - first
	f.unknowns = 0
	for stream, s := range f.supports {
		f.firstUnknown[stream] = f.unknowns
		f.unknowns += s.taps
	}
	solvable := f.unknowns > 0 && float64(f.rows) >= leastRowsPerUnknown*float64(f.unknowns)
	if solvable {
		f.loadColumns()
		solvable = f.factor()
	}
	if !solvable {
		f.unknowns = 0
		clear(f.supports)
		return
	}
	for antenna, gains := range f.gains {
		y := f.fitted(samples, antenna)
		f.project(f.projection, y)
		copy(gains, f.projection[:f.unknowns])
		f.cholesky.Solve(gains[:f.unknowns])
		f.measureNoise(antenna, y)
	}
}

// fitted returns y: an antenna's samples, on the rows fitted.
func (f *fit) fitted(samples []complex64, antenna int) []complex64 {
	return samples[antenna*f.format.Span()+f.firstRow:][:f.rows]
}

// loadColumns gives the correlator each stream's x, for every tap of its window.
func (f *fit) loadColumns() {
	f.lags.begin(f.rows)
	for stream, s := range f.supports {
		if s.present() {
			window := f.windows[stream]
			lastTap := window.delay + window.taps - 1 - s.delay
			f.lags.loadStream(stream, f.column(stream, lastTap)[:f.rows+window.taps-1])
		}
	}
}

// project sets out = Xᴴy.
func (f *fit) project(out, y []complex64) {
	f.lags.loadSignal(y)
	for stream, s := range f.supports {
		if s.present() {
			window := f.windows[stream]
			sums := f.scratch[:window.taps]
			f.lags.correlate(sums, stream)
			copy(f.tapsOf(out, stream), sums[s.delay-window.delay:])
		}
	}
}

// tapsOf returns a stream's part of a vector that has a value for each unknown.
func (f *fit) tapsOf(x []complex64, stream int) []complex64 {
	return x[f.firstUnknown[stream]:][:f.supports[stream].taps]
}

// measureNoise sets an antenna's noise, from its projection:
//
//	σ² = |y − X·ĥ|² / (rows − unknowns),  |y − X·ĥ|² = |y|² − ĥᴴXᴴy
func (f *fit) measureNoise(antenna int, y []complex64) {
	const (
		leastDifference = 1e-3 // of the signal's energy; under it, rounding would be over a thousandth of the difference
		leastResidual   = 1e-5 // likewise; empirical, for what a fit in single precision resolves
	)
	signal := vec.Energy(y)
	energy := signal - real(vec.Correlate(f.projection[:f.unknowns], f.gains[antenna][:f.unknowns]))
	if energy < leastDifference*signal {
		energy = max(vec.Energy(f.subtractFrom(y, antenna)), leastResidual*signal)
	}
	f.noise[antenna] = energy / float32(f.rows-f.unknowns)
}

// subtractFrom returns an antenna's residual, y − X·ĥ. It is good until the next call.
func (f *fit) subtractFrom(y []complex64, antenna int) []complex64 {
	residual := f.residual[:f.rows]
	copy(residual, y)
	var taps [uplink.MaxStreams][]complex64
	for stream, s := range f.supports {
		if s.present() {
			window := f.windows[stream]
			taps[stream] = f.padded[stream][:window.taps]
			clear(taps[stream])
			copy(taps[stream][s.delay-window.delay:], f.tapsOf(f.gains[antenna], stream))
		}
	}
	f.lags.subtract(residual, taps[:])
	return residual
}

// report writes the responses, for a recording that stops at end. Their own errors add to the noise:
//
//	Noise = σ²·(1 + unknowns/rows)
func (f *fit) report(responses []uplink.Response, end int) {
	clear(responses)
	for i := range responses {
		responses[i].End = int32(end)
	}
	if !f.solved() {
		return
	}
	antennas := len(f.gains)
	for antenna, gains := range f.gains {
		for stream, s := range f.supports {
			r := &responses[stream*antennas+antenna]
			r.Delay = int32(s.delay)
			r.Taps = int32(s.taps)
			r.Noise = f.noise[antenna] * (1 + float32(f.unknowns)/float32(f.rows))
			copy(r.Gain[:], f.tapsOf(gains, stream))
		}
	}
}
