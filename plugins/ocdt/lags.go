package ocdt

import (
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// lagCorrelator correlates a long signal y with each stream's x, at the few lags of its L taps:
//
//	c[l] = Σₙ y[n]·x*[n + L − 1 − l]
//
// It cuts both into short pieces, and sums the products of their spectra, so each stream takes one small inverse FFT.
// Call begin, and loadStream for each stream. Then for each y call loadSignal, and correlate for each stream.
type lagCorrelator struct {
	fft    *fft.Plan
	size   int // of a piece's FFT
	hop    int // samples of y in a piece
	pieces int

	streamSpectra [][]complex64 // by stream: one piece after another
	signalSpectra []complex64
	products      []complex64
	piece         []complex64
	inverseGains  []float32 // 1/size, for each piece
}

func newLagCorrelator(f uplink.Format, mostRows int) *lagCorrelator {
	const leastResponses = 4 // that a piece is as long as, so that at most a quarter of it is overlap
	size := 1 << bits.Len(uint(leastResponses*mostTaps(f)-1))
	hop := size - mostTaps(f) + 1
	mostPieces := (mostRows + hop - 1) / hop
	c := &lagCorrelator{
		fft:           fft.New(size),
		size:          size,
		hop:           hop,
		streamSpectra: newPlanes(f.Streams, mostPieces*size),
		signalSpectra: vec.Make(mostPieces * size),
		products:      vec.Make(mostPieces * size),
		piece:         vec.Make(size),
		inverseGains:  make([]float32, mostPieces),
	}
	fill(c.inverseGains, 1/float32(size))
	return c
}

// begin sets the length of y.
func (c *lagCorrelator) begin(rows int) { c.pieces = (rows + c.hop - 1) / c.hop }

// loadStream takes in a stream's x, which is L − 1 samples longer than y.
func (c *lagCorrelator) loadStream(stream int, x []complex64) {
	c.transform(c.streamSpectra[stream], x, c.size)
}

func (c *lagCorrelator) loadSignal(y []complex64) { c.transform(c.signalSpectra, y, c.hop) }

// transform sets the spectra of pieces of x that have up to so many samples, and then zeros.
func (c *lagCorrelator) transform(spectra, x []complex64, samples int) {
	for piece := range c.pieces {
		part := x[piece*c.hop : min(piece*c.hop+samples, len(x))]
		if len(part) < c.size {
			clear(c.piece[copy(c.piece, part):])
			part = c.piece
		}
		c.fft.Forward(spectra[piece*c.size:][:c.size], part)
	}
}

// correlate sets out to c, for a stream with as many taps as out has values.
func (c *lagCorrelator) correlate(out []complex64, stream int) {
	length := c.pieces * c.size
	products := c.products[:length]
	vec.MulConj(products, c.signalSpectra[:length], c.streamSpectra[stream][:length])
	fir.Real(vec.Floats(c.piece), vec.Floats(products), c.inverseGains[:c.pieces], 2*c.size)
	c.fft.Inverse(c.piece, c.piece)
	last := len(out) - 1
	copy(out, c.piece[c.size-last:])
	out[last] = c.piece[0]
}

// subtract takes every stream's x, through its taps h, from y. It spoils the signal that was loaded.
//
//	y[n] ← y[n] − Σₛ Σₗ hₛ[l]·xₛ[n + L − 1 − l]
func (c *lagCorrelator) subtract(y []complex64, taps [][]complex64) {
	sum := c.signalSpectra[:c.pieces*c.size]
	clear(sum)
	for stream, h := range taps {
		if len(h) == 0 {
			continue
		}
		last := len(h) - 1
		clear(c.piece)
		copy(c.piece[c.size-last:], h)
		c.piece[0] = h[last]
		c.fft.Forward(c.piece, c.piece)
		for at := 0; at < len(sum); at += c.size {
			vec.MulAdd(sum[at:][:c.size], c.streamSpectra[stream][at:][:c.size], c.piece)
		}
	}
	for piece := range c.pieces {
		c.fft.Inverse(c.piece, sum[piece*c.size:][:c.size])
		part := y[piece*c.hop : min((piece+1)*c.hop, len(y))]
		vec.ScaleAdd(part, c.piece[:len(part)], -1/float32(c.size))
	}
}
