package cancel

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// trajectory is a real value in each pilot symbol of a slot.
type trajectory [cdma.SlotPilots]float32

// polynomials is an orthonormal basis of trajectories, by degree. These are Gram's polynomials, from their recurrence.
var polynomials = func() (p [cdma.SlotPilots]trajectory) {
	const n = cdma.SlotPilots
	coupling := func(k float64) float32 { return float32(k / 2 * math.Sqrt((n*n-k*k)/(4*k*k-1))) }
	for t := range n {
		p[0][t] = float32(1 / math.Sqrt(n))
		x := float32(t) - float32(n-1)/2
		p[1][t] = x * p[0][t] / coupling(1)
		for k := 2; k < n; k++ {
			p[k][t] = (x*p[k-1][t] - coupling(float64(k-1))*p[k-2][t]) / coupling(float64(k))
		}
	}
	return p
}()

// byTime is the polynomials as [symbol][degree].
var byTime = func() (values []float32) {
	for t := range cdma.SlotPilots {
		for _, p := range polynomials {
			values = append(values, p[t])
		}
	}
	return values
}()

const (
	// Movements are tried from −50 dB up to 4 dB, in steps of 6 dB.
	leastMovement, movementStep, movementLevels = 1e-5, 4, 10
	// The first hypothesis is that nothing moves. Then come the fading channels, and then the oscillators.
	fadingHypotheses = 1 + movementLevels
	hypotheses       = fadingHypotheses + movementLevels
)

// spectra is the variance that each hypothesis gives the coefficient of each polynomial. A fading channel is
// nearly a straight line. An oscillator's phase is a random walk, which falls as 1/k².
var spectra = func() (v [hypotheses]trajectory) {
	const fadingFall = 1.0 / 30 // from one degree to the next, at 120 km/h
	for level := range movementLevels {
		variance := leastMovement * math.Pow(movementStep, float64(level))
		for k := range cdma.SlotPilots {
			degree := float64(max(k, 1)) // the channel estimate has followed most of the mean already
			v[1+level][k] = float32(variance * math.Pow(fadingFall, degree-1))
			v[fadingHypotheses+level][k] = float32(variance / (degree * degree))
		}
	}
	return v
}()

// habit is how much movement earlier slots lead one to expect.
type habit struct {
	usual [hypotheses]float32 // the mean of the slots' posteriors
	slots int
}

func (h *habit) learn(posterior *[hypotheses]float32) {
	const memory = 4 // slots
	h.slots++
	for i, chance := range posterior {
		h.usual[i] += (chance - h.usual[i]) / float32(min(h.slots, memory))
	}
}

// smoother estimates a trajectory from noisy values.
type smoother struct {
	tried     int // of the hypotheses
	habit     habit
	posterior [hypotheses]float32 // in this slot
}

// negligible is a chance that could not move an estimate.
const negligible = 1e-4

// prior is the chance of a hypothesis before this slot is seen. None is ever ruled out.
func (s *smoother) prior(hypothesis int) float32 {
	const (
		still      = 0.8 // the first belief that nothing moves
		leastShare = 0.03
	)
	first := float32(1-still) / float32(s.tried-1)
	if hypothesis == 0 {
		first = still
	}
	share := max(1/float32(s.habit.slots+1), leastShare)
	return share*first + (1-share)*s.habit.usual[hypothesis]
}

// weigh finds each hypothesis's chance. With c a coefficient of the values, v its variance and r the noise of a value,
//
//	posterior ∝ prior·Πₖ exp(−cₖ²/(2·(vₖ + r)))/√(vₖ + r)
func (s *smoother) weigh(values *trajectory, noise float32) {
	// A hypothesis whose squares cost so much more than the best's cannot make that up by its smaller spread.
	const hopeless = 250
	var squares trajectory
	for k, c := range analyse(values) {
		squares[k] = c * c
	}
	var costs, spreads [hypotheses]float64
	least := math.Inf(1)
	for h := range s.tried {
		var cost float32
		spread := 1.0
		for k, square := range squares {
			variance := noise + spectra[h][k]
			cost += square / variance
			spread *= float64(variance)
		}
		costs[h] = float64(cost)
		spreads[h] = spread
		least = min(least, costs[h])
	}
	var chances [hypotheses]float64
	var sum float64
	for h, cost := range costs[:s.tried] {
		if !(cost-least > hopeless) {
			chances[h] = float64(s.prior(h)) * math.Exp((least-cost)/2) / math.Sqrt(spreads[h])
			sum += chances[h]
		}
	}
	for h, chance := range chances {
		s.posterior[h] = float32(chance / sum)
	}
}

// smooth is the Wiener filter, averaged over the hypotheses. It also returns the mean variance of its error.
//
//	ĉₖ = gₖ·cₖ,  gₖ = Σ posterior·vₖ/(vₖ + r),  error = r·mean(gₖ)
func (s *smoother) smooth(values *trajectory, noise float32) (smoothed trajectory, variance float32) {
	gains := s.gains(noise)
	for k, c := range analyse(values) {
		gain := gains[k]
		for t := range smoothed {
			smoothed[t] += gain * c * polynomials[k][t]
		}
		variance += gain * noise / cdma.SlotPilots
	}
	return smoothed, variance
}

func (s *smoother) gains(noise float32) (gains trajectory) {
	for h, chance := range s.posterior[:s.tried] {
		if h == 0 || chance < negligible {
			continue
		}
		for k, variance := range &spectra[h] {
			gains[k] += chance * variance / (variance + noise)
		}
	}
	return gains
}

// unexplained sums the squares of the coefficients that show mostly noise, and their weights (1 − gₖ)².
func (s *smoother) unexplained(values *trajectory, noise float32) (squares, weights float32) {
	const leastDegree = 2 // a straight line may always be the channel's
	coefficients, gains := analyse(values), s.gains(noise)
	for k := leastDegree; k < len(coefficients); k++ {
		left := 1 - gains[k]
		squares += left * left * coefficients[k] * coefficients[k]
		weights += left * left
	}
	return squares, weights
}

func analyse(values *trajectory) (coefficients trajectory) {
	fir.Real(coefficients[:], byTime, values[:], len(values))
	return coefficients
}
