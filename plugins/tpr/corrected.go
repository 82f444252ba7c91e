package tpr

import (
	"math/cmplx"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// observation is what one slot tells of α.
type observation struct {
	link       link
	covariance matrix  // the mean of z·zᴴ
	count      float64 // of the values in that mean
}

// observer has the room to measure a slot. A symbol period is too short a vector, so it works on the whole slot at once.
type observer struct {
	products, energies, crosses []complex64
	ones                        []float32
}

// makeRoom allocates for the first slot, as no later one is longer.
func (p *observer) makeRoom(s *slot) {
	if len(p.products) >= len(s.z) && p.energies != nil {
		return
	}
	p.products = vec.Make(len(s.z))
	p.energies = vec.Make(s.width())
	p.crosses = vec.Make(s.plan.Codes)
	p.ones = slices.Repeat([]float32{1}, s.periods())
}

// sums returns Σ |z|² for each output and code, and Σ z₀·z₁* for each code, over the slot's periods.
func (p *observer) sums(s *slot) (energies, crosses []complex64) {
	p.makeRoom(s)
	p.sumProducts(p.energies, s, 0)
	p.sumProducts(p.crosses, s, s.secondOutput())
	return p.energies, p.crosses
}

// sumProducts sets sums[i] = Σ z[i]·z[i + apart]*, over the periods.
func (p *observer) sumProducts(sums []complex64, s *slot, apart int) {
	n := max(len(s.z)-apart, 0)
	vec.MulConj(p.products[:n], s.z[:n], s.z[len(s.z)-n:])
	fir.Real(vec.Floats(sums), vec.Floats(p.products), p.ones[:s.periods()], 2*s.width())
}

// observe measures the covariance of the codes that carry every stream in use.
func (p *observer) observe(s *slot) observation {
	second := s.secondOutput()
	_, secondInUse := cdma.Serving(s.grants, s.plan.Streams-1, s.plan.Codes)
	carriesAll := func(code int) bool {
		lacksSecond := secondInUse && s.grants[second+code].Bits == 0
		return s.grants[code].Bits != 0 && !lacksSecond
	}
	var sums matrix
	var count float64
	energies, crosses := p.sums(s)
	for code, cross := range crosses {
		if carriesAll(code) {
			sums[0][0] += complex(float64(real(energies[code])), 0)
			sums[1][1] += complex(float64(real(energies[second+code])), 0)
			sums[0][1] += complex128(cross)
			count += float64(s.periods())
		}
	}
	sums[1][0] = cmplx.Conj(sums[0][1])
	return observation{
		link:       s.link,
		covariance: matrix{sums[0].over(complex(count, 0)), sums[1].over(complex(count, 0))},
		count:      count,
	}
}

// corrected estimates α with no bias from the noise or the other stream. The estimate needs weights,
// which need α, so it starts from 0 and goes round a few times. It returns 0 if no slot is usable.
func corrected(slots []observation) (e estimate) {
	const rounds = 4 // empirical
	for range rounds {
		if e = reestimate(slots, e.alpha); e.alpha == 0 {
			break
		}
	}
	return e
}

// reestimate improves a guess of α. A combined symbol has the power α·(1 + crosstalk) + noise, so
//
//	α = (power − noise)/(1 + crosstalk)
//
// Slots and streams are weighted by the inverse of that figure's variance, (α + noise/(1 + crosstalk))²/count.
func reestimate(slots []observation, guess float64) estimate {
	const (
		leastSINR  = 1e-3 // an arbitrary floor, since a ratio of 0 would erase the slot
		noiseError = 0.1  // of the noise that a receiver reports, which no number of symbols averages away
	)
	var sum, noise, totalWeight float64
	for i := range slots {
		o := &slots[i]
		for stream := range o.link.h {
			c, ok := o.link.combiner(stream, guess)
			power := o.covariance.power(c.w)
			if !ok || !dsp.PositiveFinite(power) {
				continue
			}
			deviation := guess + c.noise/(1+c.crosstalk)
			weight := o.count / (deviation * deviation)
			sum += weight * (power - c.noise) / (1 + c.crosstalk)
			noise += weight * c.noise
			totalWeight += weight
		}
	}
	if totalWeight == 0 {
		return estimate{}
	}
	noise /= totalWeight
	return estimate{alpha: max(sum/totalWeight, leastSINR*noise), variance: 1/totalWeight + noiseError*noiseError*noise*noise}
}
