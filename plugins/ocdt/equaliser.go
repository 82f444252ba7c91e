package ocdt

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// equaliser detects one burst. It filters what is left of the samples once the training and each stream's
// cancelled part m are taken away, and adds m back:
//
//	z = m + wᴴ(y − H·m)/G,  G = the mean of wᴴh over a subcarrier
//
// Each delay is kept out of its response, so the users' spread does not widen the cut.
// Call begin for each burst, and then detect. A canceller calls cancel, and detects again.
type equaliser struct {
	burst      *burst
	format     uplink.Format
	modem      *uplink.Modem
	transforms *transforms
	weights    *weights
	streams    []stream

	// The window, in samples.
	size   int // N
	head   int // Mh
	tail   int // Mt
	cyclic bool

	residual   [][]complex64 // y − H·m, by antenna
	changed    int           // samples from the start that may differ from the burst's own
	copied     int           // samples of the residual that are good
	bins       [][]complex64 // of one block of that, by antenna
	powers     [][]complex64 // p in each bin, by stream
	flatPowers []float32     // by stream: p, if allFlat
	allFlat    bool          // no p differs from bin to bin
	replica    *replica

	// Scratch.
	block    []complex64
	body     []complex64 // a stream's, with its carrier offset undone
	sums     []complex64
	carriers []complex64 // a value for each subcarrier
	flat     []float32   // likewise
}

// stream is what is known of one transmit antenna.
type stream struct {
	index    int
	training []complex64
	carrier  *carrier
	start    int // the sample at which its body arrives
	recorded int // places on the grid that lie within the recording; 0 if it is absent

	filtered []complex64 // N·wᴴ(y − H·m), by sample of the burst

	// On the modem's grid.
	soft         []complex64 // z
	cancelled    []complex64 // m
	anyCancelled bool        // or else m is all zeros

	// By subcarrier.
	uncancelled []float32 // p, the power of the symbols less m
	inverseGain []float32 // 1/G
	variance    []float32 // of the error in z
}

func newEqualiser(b *burst, weightRule string) *equaliser {
	f := b.format
	t := newTransforms()
	e := &equaliser{
		burst:      b,
		format:     f,
		modem:      uplink.NewModem(f),
		transforms: t,
		weights:    newWeights(b, weightRule, t),
		residual:   newPlanes(b.antennas, f.Span()),
		bins:       newPlanes(b.antennas, uplink.MaxFFT),
		powers:     newPlanes(f.Streams, uplink.MaxFFT),
		flatPowers: make([]float32, f.Streams),
		replica:    newReplica(f),
		block:      vec.Make(uplink.MaxFFT),
		body:       vec.Make(f.Body()),
		sums:       vec.Make(max(f.Subcarriers, leastRun)),
		carriers:   vec.Make(f.Subcarriers),
		flat:       make([]float32, f.Subcarriers),
	}
	for i := range f.Streams {
		e.streams = append(e.streams, stream{
			index:       i,
			training:    f.Sequence(i),
			carrier:     newCarrier(f, f.Training+f.Body()),
			filtered:    vec.Make(f.Span()),
			soft:        vec.Make(f.Payload),
			cancelled:   vec.Make(f.Payload),
			uncancelled: make([]float32, f.Subcarriers),
			inverseGain: make([]float32, f.Subcarriers),
			variance:    make([]float32, f.Subcarriers),
		})
	}
	return e
}

// begin takes in what the burst now holds, and cancels its training.
func (e *equaliser) begin(window uplink.Window) {
	e.size = int(window.Size)
	e.head = int(window.Head)
	e.tail = int(window.Tail)
	e.cyclic = window.Cyclic == 1
	e.weights.prepare(window, e.coarseBins())
	e.changed = 0
	e.copied = 0
	for i, support := range e.burst.supports {
		s := &e.streams[i]
		if s.anyCancelled {
			clear(s.cancelled)
			s.anyCancelled = false
		}
		clear(s.variance)
		e.markUncancelled(s)
		s.start = support.delay + e.format.Training
		s.recorded = 0
		s.carrier.tune(e.burst.omegas[i])
		if support.present() {
			s.recorded = e.placesBefore(s, e.burst.end)
			e.cancelTraining(s)
		}
	}
}

// copyResidual makes the residual good up to a sample. A linear detector changes only the start of a burst, so it reads the rest in place.
func (e *equaliser) copyResidual(end int) {
	end = min(end, e.format.Span())
	if end <= e.copied {
		return
	}
	for antenna, y := range e.residual {
		copy(y[e.copied:end], e.burst.antenna(antenna)[e.copied:])
	}
	e.copied = end
}

// kept is Nw = N − Mh − Mt, the samples that a block gives.
func (e *equaliser) kept() int { return e.size - e.head - e.tail }

// placesBefore returns how much of a stream's grid has arrived before a sample, in whole rows.
func (e *equaliser) placesBefore(s *stream, sample int) int {
	f := &e.format
	arrived := max(sample-s.start, 0)
	blocks := arrived / (f.Block + f.Prefix)
	rest := arrived % (f.Block + f.Prefix)
	places := min(blocks*f.Block+max(rest-f.Prefix, 0), f.Payload)
	return places - places%f.Subcarriers
}

// extent returns the samples over which the given streams' bodies arrive.
func (e *equaliser) extent(streams []stream) (first, end int) {
	first = e.format.Span()
	for i := range streams {
		s := &streams[i]
		if s.recorded > 0 {
			first = min(first, s.start)
			end = max(end, s.start+e.format.Position(s.recorded-1)+1)
		}
	}
	return first, end
}

// detect sets z for the whole of the given streams.
func (e *equaliser) detect(streams []stream) {
	e.updateWeights(streams)
	switch {
	case e.cyclic:
		e.filterBetweenPrefixes(streams)
	case e.format.Subcarriers == 1 && e.format.Prefix == 0:
		e.overlapAndCutOntoGrid(streams)
		return
	default:
		e.overlapAndCut(streams)
	}
	for i := range streams {
		e.demodulate(&streams[i], 0, streams[i].recorded)
	}
}

// overlapAndCut filters blocks of N samples that lie Nw apart, and keeps the middle of each.
func (e *equaliser) overlapAndCut(streams []stream) {
	first, end := e.extent(streams)
	for at := first; at < end; at += e.kept() {
		e.filterBlock(streams, at-e.head, at, min(at+e.kept(), end))
	}
}

// overlapAndCutOntoGrid is overlapAndCut and demodulate at once, where a body's samples are its symbols. It saves a pass over memory.
func (e *equaliser) overlapAndCutOntoGrid(streams []stream) {
	first, end := e.extent(streams)
	for at := first; at < end; at += e.kept() {
		start := at - e.head
		e.transformBlock(start)
		for i := range streams {
			s := &streams[i]
			from := max(at-s.start, 0)
			to := min(at+e.kept()-s.start, s.recorded)
			if from < to {
				kept := e.separate(s)[s.start+from-start:][:to-from]
				vec.Scale(s.soft[from:to], kept, s.inverseGain[0]/float32(e.size))
			}
		}
	}
	for i := range streams {
		s := &streams[i]
		z := s.soft[:s.recorded]
		if s.carrier.omega != 0 {
			vec.MulConj(z, z, s.carrier.body[:len(z)])
		}
		e.addBack(s, 0, s.recorded)
	}
}

// filterBlock separates the streams in the block that starts at a sample, and keeps the samples from first to end.
func (e *equaliser) filterBlock(streams []stream, start, first, end int) {
	e.transformBlock(start)
	for i := range streams {
		s := &streams[i]
		block := e.separate(s)
		copy(s.filtered[first:end], block[first-start:])
	}
}

// filterBetweenPrefixes centres each block in what the prefix has to spare. A stream's delay is then a rotation.
func (e *equaliser) filterBetweenPrefixes(streams []stream) {
	f := &e.format
	firstTap, _ := earliest(e.burst.supports)
	spare := f.Prefix
	for _, support := range e.burst.supports {
		if support.present() {
			lastTap := support.delay + support.taps - 1
			spare = min(spare, f.Prefix-(lastTap-firstTap))
		}
	}
	for place := 0; place < f.Payload; place += f.Block {
		start := firstTap + f.Training + f.Position(place) - spare/2
		e.transformBlock(start)
		for i := range streams {
			s := &streams[i]
			if place >= s.recorded {
				continue
			}
			arrival := s.start + f.Position(place)
			rotation := wrap(arrival-start, f.Block)
			block := e.separate(s)
			out := s.filtered[arrival:][:f.Block]
			copy(out, block[rotation:])
			copy(out[f.Block-rotation:], block)
		}
	}
}

// transformBlock sets each antenna's bins, from the block that starts at a sample. Outside the burst it has zeros.
func (e *equaliser) transformBlock(start int) {
	untouched := start >= e.changed
	if !untouched {
		e.copyResidual(start + e.size)
	}
	for antenna, y := range e.residual {
		if untouched {
			y = e.burst.antenna(antenna)
		}
		in := y[min(max(start, 0), len(y)):]
		if start < 0 || len(in) < e.size {
			padded := e.block[:e.size]
			leadingZeros := min(max(-start, 0), e.size)
			clear(padded)
			copy(padded[leadingZeros:], in)
			in = padded
		}
		e.transforms.forward(e.bins[antenna][:e.size], in[:e.size])
	}
}

// separate returns N times one stream's filtered block. It is good until the next call.
func (e *equaliser) separate(s *stream) []complex64 {
	block := e.block[:e.size]
	e.weights.apply(block, e.bins, s.index)
	e.transforms.inverse(block, block)
	return block
}

// demodulate sets z on part of the grid, from the filtered samples. For several subcarriers
// that is the second FFT, at the stream's own timing.
func (e *equaliser) demodulate(s *stream, from, to int) {
	body := s.filtered[s.start:]
	if s.carrier.omega != 0 && from < to {
		first := e.format.Position(from)
		end := e.format.Position(to-1) + 1
		vec.MulConj(e.body[first:end], body[first:end], s.carrier.body[first:end])
		body = e.body
	}
	e.modem.Demodulate(s.soft, body, from, to)
	e.unbias(s, s.soft[from:to])
	e.addBack(s, from, to)
}

// addBack measures z − m on part of the grid, and then makes it z.
func (e *equaliser) addBack(s *stream, from, to int) {
	z := s.soft[from:to]
	e.raiseVariances(s, z)
	if s.anyCancelled {
		vec.ScaleAdd(z, s.cancelled[from:to], 1)
	}
}

// unbias divides whole rows of the grid by N·G.
func (e *equaliser) unbias(s *stream, z []complex64) {
	if e.format.Subcarriers == 1 {
		vec.Scale(z, z, s.inverseGain[0]/float32(e.size))
		return
	}
	for c, inverse := range s.inverseGain {
		e.carriers[c] = complex(inverse/float32(e.size), 0)
	}
	for row := range slices.Chunk(z, len(e.carriers)) {
		vec.Mul(row, row, e.carriers)
	}
}
