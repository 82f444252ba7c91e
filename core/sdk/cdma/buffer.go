package cdma

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

const (
	// BufferChips is how many of a cell's chips a [SlotBuffer] works on: twelve of its pilot symbols, which cover the slot
	// however they are aligned. The inner ten start within half a symbol of the slot.
	BufferChips = SlotChips + 2*PilotChips
	// margin is how far those can reach past either end of the slot, in chips.
	margin = PilotChips + PilotChips/2
)

// BufferStart returns the chip, counted from a slot's start, from which the cell's BufferChips run.
func (c Cell) BufferStart() int {
	return numeric.Mod(int(c.OffsetChips)+PilotChips/2, PilotChips) - margin
}

// SlotBuffer is a copy of a slot's samples, with a margin round them so that the symbols and echoes which cross
// its edges are whole. A receiver can filter any cell's chips out of it, and add or subtract that cell's signal.
//
// In its methods, chips holds BufferChips values from chip start on, and start is a cell's BufferStart.
// Weights and responses have a value for each finger of the window.
type SlotBuffer struct {
	window Window
	reach  int // of the window, in chips

	// The samples are dealt into a plane for each sample phase and antenna, so that a finger sees its chips side by side.
	planes   int
	planeLen int
	values   []complex64
	received []complex64 // the slot as it came, through the window
	slot     Slot

	analysis, synthesis *fir.Bank
	spans               [][]complex64 // of the planes, for a bank
	taps                []complex64
	offsets             []int32
	padded              []complex64 // chips, between zeros
	padder              numeric.Padder
}

// NewSlotBuffer makes a buffer for filters that span the window.
func NewSlotBuffer(w Window) *SlotBuffer {
	w.check("NewSlotBuffer")
	reach, planes := w.Delays/SamplesPerChip, SamplesPerChip*w.Antennas
	planeLen := SlotChips + 2*margin + reach
	return &SlotBuffer{
		window:    w,
		reach:     reach,
		planes:    planes,
		planeLen:  planeLen,
		values:    vec.Make(planes * planeLen),
		analysis:  fir.NewBank(fir.Shape{Taps: reach, Inputs: planes}),
		synthesis: fir.NewBank(fir.Shape{Taps: reach, Outputs: planes}),
		spans:     make([][]complex64, planes),
		taps:      make([]complex64, w.Fingers()),
		offsets:   make([]int32, w.Fingers()),
		padded:    vec.Make(BufferChips + 2*reach),
	}
}

// Window returns the buffer's window.
func (b *SlotBuffer) Window() Window { return b.window }

// Watch has samples show the slot and its margins. Call it in Init.
func (b *SlotBuffer) Watch(samples *sdk.In[complex64]) { b.window.watchMargins(samples) }

func (w Window) watchMargins(samples *sdk.In[complex64]) {
	w.Watch(samples)
	samples.History += margin * SamplesPerChip
	samples.LookAhead += margin * SamplesPerChip
}

// Load fills the buffer with a slot from [Inputs.Take].
func (b *SlotBuffer) Load(slot Slot) {
	if slot.history != margin*SamplesPerChip-b.window.First {
		panic("cdma.Load: the buffer does not watch this slot's samples; call its Watch in Init, and get the slot from Inputs.Take")
	}
	x := b.padder.Take(slot.window, len(b.values))
	for p := range b.planes {
		vec.Gather(b.plane(p, -margin), x[p:], b.planes)
	}
	b.received = x[margin*b.planes:][:b.window.Span()]
	b.slot = slot
}

// Held returns the range of the chips from start on that lie within the stream.
func (b *SlotBuffer) Held(start int) (first, end int) { return b.slot.Held(start) }

// Store writes the slot's samples as they now are. out has as many as the slot, on every antenna.
func (b *SlotBuffer) Store(out []complex64) {
	if antennas := b.window.Antennas; len(out) > SlotSamples*antennas || len(out)%antennas != 0 {
		panic(fmt.Sprintf("cdma.Store: out has %d values, but a slot has up to %d samples of %d each", len(out), SlotSamples, antennas))
	}
	for p := range min(b.planes, len(out)) {
		count := numeric.CeilDiv(len(out)-p, b.planes)
		vec.Scatter(out[p:], b.inSlot(p)[:count], b.planes)
	}
}

// CopyFrom makes the samples those of another buffer with the same window.
func (b *SlotBuffer) CopyFrom(other *SlotBuffer) {
	if other.window != b.window {
		panic(fmt.Sprintf("cdma.CopyFrom: the buffers' windows are %+v and %+v", b.window, other.window))
	}
	copy(b.values, other.values)
}

// Clear makes the samples zero.
func (b *SlotBuffer) Clear() { clear(b.values) }

// Energy is that of the slot on all the antennas, with no margins.
func (b *SlotBuffer) Energy() (sum float64) {
	for p := range b.planes {
		sum += float64(vec.Energy(b.inSlot(p)))
	}
	return sum
}

// Combine sets chips[n] = wᴴx, with x the fingers of chip start + n.
func (b *SlotBuffer) Combine(chips, weights []complex64, start int) {
	b.check("Combine", chips, weights, start)
	if b.fasterByFFT(weights) {
		taps := b.taps[:b.reach]
		for p := range b.planes {
			vec.Gather(taps, weights[p:], b.planes)
			vec.Conjugate(taps)
			b.analysis.SetTaps(0, p, taps)
			b.spans[p] = b.plane(p, start)
		}
		b.analysis.Filter([][]complex64{chips}, b.spans)
		return
	}
	taps, offsets := b.taps[:0], b.offsets[:0]
	for finger, weight := range weights {
		if weight != 0 {
			taps = append(taps, vec.Conj(weight))
			offsets = append(offsets, int32(finger%b.planes*b.planeLen+finger/b.planes))
		}
	}
	fir.Sparse(chips, b.values[margin+start:], taps, offsets)
}

// Add adds scale·response·chips[n] to the fingers of each chip start + n. With a scale of −1 it cancels that signal.
func (b *SlotBuffer) Add(scale float32, chips, response []complex64, start int) {
	b.check("Add", chips, response, start)
	copy(b.padded[b.reach:], chips)
	in := b.padded[1:] // with reach − 1 zeros before the chips
	byFFT := b.fasterByFFT(response)
	for p := range b.planes {
		taps := b.taps[:b.reach]
		for delay := range taps {
			taps[b.reach-1-delay] = vec.Scaled(scale, response[delay*b.planes+p])
		}
		b.spans[p] = b.plane(p, start)[:BufferChips+b.reach-1]
		if byFFT {
			b.synthesis.SetTaps(p, 0, taps)
		} else {
			first, end := nonZero(taps)
			fir.ComplexAdd(b.spans[p], in[first:], taps[first:end], 1)
		}
	}
	if byFFT {
		b.synthesis.FilterAdd(b.spans, [][]complex64{in})
	}
}

// Correlate sets response = Σₙ x·chips[n]*, with x the fingers of chip start + n. It sums over the inner ten
// pilot symbols. Over those chips' energy, that is the channel through which they came.
func (b *SlotBuffer) Correlate(response, chips []complex64, start int) {
	b.check("Correlate", chips, response, start)
	conjugates := b.padded[b.reach:][:SlotChips]
	copy(conjugates, chips[PilotChips:])
	vec.Conjugate(conjugates)
	for p := range b.planes {
		sums := b.taps[:b.reach]
		fir.Complex(sums, b.plane(p, start+PilotChips), conjugates, 1)
		vec.Scatter(response[p:], sums, b.planes)
	}
}

// plane returns a plane from the window's first delay of a chip on.
func (b *SlotBuffer) plane(p, chip int) []complex64 {
	return b.values[p*b.planeLen+margin+chip : (p+1)*b.planeLen]
}

// inSlot returns the part of a plane that lies within the slot.
func (b *SlotBuffer) inSlot(p int) []complex64 {
	return b.plane(p, -b.window.First/SamplesPerChip)[:SlotChips]
}

// fasterByFFT tells whether the direct sum over the taps that are not zero would be slower.
func (b *SlotBuffer) fasterByFFT(taps []complex64) bool {
	const tapsPerTransform = 14 // that cost as much, as measured with AVX2
	used := 0
	for _, tap := range taps {
		if tap != 0 {
			used++
		}
	}
	return used > tapsPerTransform*(b.planes+1)
}

func (b *SlotBuffer) check(method string, chips, fingers []complex64, start int) {
	if len(chips) != BufferChips || len(fingers) != b.window.Fingers() {
		panic(fmt.Sprintf("cdma.%s: there are %d chips and %d fingers, but the buffer takes %d and %d", method, len(chips), len(fingers), BufferChips, b.window.Fingers()))
	}
	if start < -margin || start+BufferChips > SlotChips+margin {
		panic(fmt.Sprintf("cdma.%s: the chips start at %d, which is no cell's BufferStart", method, start))
	}
}

// nonZero returns the range of taps that is left without the zeros at its ends.
func nonZero(taps []complex64) (first, end int) {
	end = len(taps)
	for first < end && taps[first] == 0 {
		first++
	}
	for end > first && taps[end-1] == 0 {
		end--
	}
	return first, end
}
