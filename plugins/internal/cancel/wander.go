package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Wander is a source's complex gain φ within a slot, which a response for the whole slot cannot hold. The oscillators
// turn it, and so does a fast channel. The equalised chips are z = φ·c + n.
//
// The pilot shows both parts of φ, once a symbol. The codes that have been decided show its phase too.
// They are not trusted for its size, since their own power steps.
type Wander struct {
	pilot          [2]trajectory // φ − 1 as the pilot shows it: the real part, and the imaginary
	pilotPrecision float32       // the reciprocal of the variance of each of those; 0 if there are none
	observations   []observation
	pool           pool
	smoothers      [2]smoother

	gains     [cdma.SlotPilots]complex64
	variance  float32 // of their error
	sizeError float32 // the part of that which lies in their size
	weighed   bool    // in this slot
	gone      bool    // the pilot is not in the samples
	moves     bool    // enough to be worth undoing
	chips     []complex64
	inverse   []complex64
	sums      []complex64 // scratch
}

// observation is what one code shows of the imaginary part of φ.
type observation struct {
	sf, row   int
	values    trajectory
	precision float32
}

// NewWander returns one that stands still.
func NewWander() *Wander {
	w := &Wander{
		smoothers:    [2]smoother{{tried: fadingHypotheses}, {tried: hypotheses}}, // an oscillator only turns
		observations: make([]observation, 0, cdma.PilotChips),
		chips:        vec.Make(cdma.BufferChips),
		sums:         vec.Make(3 * cdma.SlotChips / LeastSF),
		inverse:      vec.Make(cdma.BufferChips),
	}
	w.reset()
	return w
}

// wanderLesson is how a slot's gain moved.
type wanderLesson struct {
	weighed    bool
	posteriors [2][hypotheses]float32
}

func (w *Wander) lesson() wanderLesson {
	return wanderLesson{w.weighed, [2][hypotheses]float32{w.smoothers[0].posterior, w.smoothers[1].posterior}}
}

// startSlot makes φ 1.
func (w *Wander) startSlot(habits [2]habit) {
	for part, habit := range habits {
		w.smoothers[part].habit = habit
		clear(w.smoothers[part].posterior[:])
	}
	w.weighed = false
	w.gone = false
	w.variance = 0
	w.pilotPrecision = 0
	w.observations = w.observations[:0]
	w.reset()
}

func (w *Wander) reset() {
	w.moves = false
	for t := range w.gains {
		w.gains[t] = 1
	}
}

// observePilot takes scrambled chips from which the pilot p has been removed at a gain of 1:
//
//	φ − 1 = Σ z·p* / 256
func (w *Wander) observePilot(chips []complex64, beam *cdma.Beam) {
	symbol := beam.Cell.Standard.Pilot()
	for t := range cdma.SlotPilots {
		first := (t + 1) * cdma.PilotChips
		sum := vec.Correlate(chips[first:][:cdma.PilotChips], beam.Scrambling[first:][:cdma.PilotChips])
		change := vec.Scaled(1.0/cdma.PilotChips, vec.Times(sum, vec.Conj(symbol)))
		w.pilot[0][t] = real(change)
		w.pilot[1][t] = imag(change)
	}
}

// Observe takes a slot of a code's symbols q and their decisions m, both at unit power, and the SINR of those.
// It is one Newton step on the likelihood, from the φ that has been undone already:
//
//	δ = Im Σ q·m* / N,  over the N symbols in a pilot symbol,  value = Im(φ·(1 + jδ)),  precision = 2·N·SINR
func (w *Wander) Observe(c Code, symbols, decisions []complex64, sinr float32) {
	each := float32(cdma.PilotChips / c.SF)
	sums, room := w.sums[:len(symbols)], w.sums[len(symbols):]
	vec.MulConj(sums, symbols, decisions)
	for len(sums) > cdma.SlotPilots { // this leaves each pilot symbol's sum, over √N
		half := len(sums) / 2
		fft.SplitPairs(room[:half], room[half:2*half], sums)
		sums, room = room[:half], room[half:]
	}
	seen := observation{sf: c.SF, row: c.Row, precision: 2 * each * sinr}
	scale := 1 / sqrt(each)
	for t, gain := range w.gains {
		seen.values[t] = imag(gain) + real(gain)*imag(sums[t])*scale
	}
	w.observations = append(w.observations, seen)
}

// Forget drops what the codes have shown, before they are decided again.
func (w *Wander) Forget() { w.observations = w.observations[:0] }

// pool is observations of the imaginary part of φ, weighed together.
type pool struct {
	sums      [cdma.SlotPilots]float64 // in double precision, so that one can be taken out again
	precision float64
}

func (p *pool) add(values *trajectory, precision float32) {
	for t, value := range values {
		p.sums[t] += float64(precision) * float64(value)
	}
	p.precision += float64(precision)
}

// mean returns the weighed values, and the variance of each.
func (p *pool) mean() (values trajectory, noise float32) {
	for t, sum := range p.sums {
		values[t] = float32(sum / p.precision)
	}
	return values, float32(1 / p.precision)
}

// gather pools the pilot's observation with the codes'.
func (w *Wander) gather() {
	w.pool = pool{}
	if w.pilotPrecision > 0 {
		w.pool.add(&w.pilot[1], w.pilotPrecision)
	}
	for i := range w.observations {
		w.pool.add(&w.observations[i].values, w.observations[i].precision)
	}
}

// estimate sets φ from what has been seen. noise is that of a chip, over the pilot's power.
func (w *Wander) estimate(noise float32) {
	const (
		// A movement is left alone if its power is under this share of the noise on a pilot symbol, or of the noise of the codes seen.
		slight = 0.02
		// Nor is a gain under −12 dB undone: that would only raise the noise.
		leastPower = 1.0 / 16
		// A cell that stays under −9 dB for the slot is not there, whatever its response says. Another canceller may have taken it.
		gonePower = 1.0 / 8
	)
	w.gather()
	phases, phaseNoise := w.pool.mean()
	if !dsp.PositiveFinite(phaseNoise) || !dsp.PositiveFinite(noise) {
		return
	}
	var sizes trajectory
	var sizeError float32
	if w.pilotPrecision > 0 {
		w.smoothers[0].weigh(&w.pilot[0], 1/w.pilotPrecision)
		sizes, sizeError = w.smoothers[0].smooth(&w.pilot[0], 1/w.pilotPrecision)
	}
	w.smoothers[1].weigh(&phases, phaseNoise)
	phases, phaseError := w.smoothers[1].smooth(&phases, phaseNoise)

	var movement, meanPower float32
	for t := range w.gains {
		w.gains[t] = complex(1+sizes[t], phases[t])
		movement += vec.Norm(w.gains[t]-1) / cdma.SlotPilots
		power := vec.Norm(w.gains[t])
		meanPower += power / cdma.SlotPilots
		if power < leastPower {
			w.gains[t] = vec.Scaled(sqrt(leastPower/power), w.gains[t])
		}
	}
	w.gone = meanPower < gonePower
	if w.gone || !dsp.PositiveFinite(vec.Energy(w.gains[:])) {
		w.reset()
		return
	}
	w.weighed = true
	w.sizeError = sizeError
	w.variance = sizeError + phaseError
	w.moves = movement > slight*noise/cdma.PilotChips
	if !w.moves {
		w.reset()
		return
	}
	w.interpolate()
}

// pilotNoise returns the noise of a chip, from what φ does not explain of the pilot. It is not ok if the pilot has not been seen.
func (w *Wander) pilotNoise() (noise float32, ok bool) {
	if w.pilotPrecision == 0 || !w.weighed {
		return 0, false
	}
	var squares, weights float32
	for part := range w.smoothers {
		s, count := w.smoothers[part].unexplained(&w.pilot[part], 1/w.pilotPrecision)
		squares += s
		weights += count
	}
	return 2 * cdma.PilotChips * squares / weights, weights > 0
}

// ramp runs from −½ to ½ over a pilot symbol, and level is all ones.
var ramp, level = func() (ramp, level []complex64) {
	for n := range cdma.PilotChips {
		ramp = append(ramp, complex((float32(n)+0.5)/cdma.PilotChips-0.5, 0))
		level = append(level, 1)
	}
	return ramp, level
}()

// interpolate writes φ and 1/φ for each chip. In a symbol each is a line that keeps the symbol's mean, with the slope between
// its neighbours. The margins go on along the slot's mean slope.
func (w *Wander) interpolate() {
	const last = cdma.SlotPilots + 1
	var means [last + 1]complex64
	copy(means[1:], w.gains[:])
	step := vec.Scaled(1.0/(cdma.SlotPilots-1), means[last-1]-means[1])
	means[0] = means[1] - step
	means[last] = means[last-1] + step
	for t, mean := range means {
		slope := step
		if t > 0 && t < last {
			slope = vec.Scaled(0.5, means[t+1]-means[t-1])
		} else if vec.Norm(mean) < vec.Norm(step) { // a margin that would pass through zero
			mean = means[min(max(t, 1), last-1)]
			slope = 0
		}
		inverse := reciprocal(mean)
		drawLine(w.chips[t*cdma.PilotChips:], mean, slope)
		drawLine(w.inverse[t*cdma.PilotChips:], inverse, -vec.Times(slope, vec.Times(inverse, inverse)))
	}
}

func drawLine(chips []complex64, mean, slope complex64) {
	vec.ScaleComplex(chips[:cdma.PilotChips], level, mean)
	vec.ScaleComplexAdd(chips[:cdma.PilotChips], ramp, slope)
}

func reciprocal(z complex64) complex64 { return vec.Scaled(1/vec.Norm(z), vec.Conj(z)) }

// leaveOut turns a code's symbols of the slot from φ to the φ that the pilot and the other codes give.
// So a symbol's own decision never moves it. It returns the variance of that φ's error.
func (w *Wander) leaveOut(symbols []complex64, sf, row int) (variance float32) {
	var own *observation
	for i := range w.observations {
		if seen := &w.observations[i]; seen.sf == sf && seen.row == row {
			own = seen
			break
		}
	}
	if own == nil || !w.moves {
		return w.variance
	}
	others := w.pool
	others.add(&own.values, -own.precision)
	var phases trajectory
	var phaseError float32
	if len(w.observations) > 1 || w.pilotPrecision > 0 {
		values, noise := others.mean()
		phases, phaseError = w.smoothers[1].smooth(&values, noise)
	}
	each := cdma.PilotChips / sf
	for t, gain := range w.gains {
		part := symbols[min(t*each, len(symbols)):min((t+1)*each, len(symbols))]
		vec.ScaleComplex(part, part, vec.Times(gain, reciprocal(complex(real(gain), phases[t]))))
	}
	return w.sizeError + phaseError
}

// Undo divides chips by φ.
func (w *Wander) Undo(chips []complex64) {
	if w.moves {
		vec.Mul(chips, chips, w.inverse)
	}
}
