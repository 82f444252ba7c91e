package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/convolutional"
	"github.com/flowrun-dsp/flowrun/core/dsp/interleave"
	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// decisionSettings are the parameters of a canceller's decisions.
type decisionSettings struct {
	Decisions   string `param:"decisions" default:"soft" choices:"hard,soft,decoder" help:"decoder takes each stream's burst as one interleaved block of coding.convolve"`
	Interleaver string `param:"interleaver" default:"random" choices:"none,block,random" help:"block is EP 2 124 371's, of Nw/2 rows"`
	Rows        int    `param:"rows" default:"384" min:"1" max:"1e6" help:"of the block interleaver: neighbours are sent so far apart"`
	Key         int    `param:"key" default:"1" min:"0" help:"picks the random interleaver"`
}

// sendingOrder returns the turn in which each of n coded symbols is sent.
func (s decisionSettings) sendingOrder(n int) []int32 {
	switch s.Interleaver {
	case "block":
		return interleave.Block(n, s.Rows)
	case "random":
		return interleave.Random(n, uint64(s.Key))
	}
	return interleave.Block(n, 1)
}

// decider makes a canceller's decisions.
type decider struct {
	decisionSettings

	modem         *uplink.Modem
	constellation *qam.Constellation
	values        []complex64 // on the grid
	errors        []float32   // their summed variance, by subcarrier
	means         []complex64 // of one subcarrier
	decoder       *convolutional.Posterior
	places        []int32 // on the grid, of each coded symbol
	llrs          []float32
}

func newDecider(settings decisionSettings, f uplink.Format, modem *uplink.Modem) *decider {
	d := &decider{
		decisionSettings: settings,
		modem:            modem,
		constellation:    qam.WithBits(f.Bits),
		values:           vec.Make(f.Payload),
		means:            vec.Make(f.Payload / f.Subcarriers),
		errors:           make([]float32, f.Subcarriers),
	}
	if settings.Decisions == "decoder" {
		d.llrs = make([]float32, f.Symbols()*f.Bits)
		d.decoder = convolutional.NewPosterior(len(d.llrs))
		used := len(modem.Carriers)
		for _, turn := range settings.sendingOrder(f.Symbols()) {
			row := int(turn) / used
			subcarrier := modem.Carriers[int(turn)%used]
			d.places = append(d.places, int32(row*f.Subcarriers+subcarrier))
		}
	}
	return d
}

// decideAndCancel decides part of a stream's grid, and has the equaliser cancel it. It sets the power p that this leaves.
func (d *decider) decideAndCancel(e *equaliser, s *stream, from, to int) {
	if from >= to {
		return
	}
	clear(d.errors)
	clear(d.values[from:to])
	if d.decoder != nil {
		d.decode(s)
	} else {
		d.slice(s, from, to)
	}
	rows := (to - from) / d.modem.Subcarriers
	for _, c := range d.modem.Carriers {
		meanVariance := d.errors[c] / float32(rows)
		if d.Decisions == "hard" {
			s.uncancelled[c] = meanVariance
		} else {
			s.uncancelled[c] = extrinsic(d.values[from+c:to], s.soft[from+c:to], d.modem.Subcarriers, meanVariance, s.variance[c])
		}
	}
	e.cancel(s, d.values, from, to)
}

// restore undoes the cancellation of part of a stream's grid.
func (d *decider) restore(e *equaliser, s *stream, from, to int) {
	clear(d.values[from:to])
	e.cancel(s, d.values, from, to)
}

// extrinsic turns posterior means m̄, which lie stride apart, into what should be cancelled, and returns the power p that this leaves.
//
// The means, whose mean variance is v, hold some of the noise of z, which would return to the other
// streams. Expectation propagation takes that out: with e the variance of z,
//
//	m = p·(m̄/v − z/e),  p = 1/(1/v − 1/e)
func extrinsic(means, z []complex64, stride int, v, e float32) (p float32) {
	const mostRatio = 0.95 // of v to e, beyond which the decisions have learnt next to nothing; empirical
	ratio := v / e
	scale := 1 / (1 - ratio) // p/v
	p = v * scale
	informative := ratio < mostRatio && p < 1
	if !informative { // so cancel nothing
		p = 1
		scale = 0
	}
	if stride == 1 {
		vec.ScaleAdd(means, z, -ratio)
		vec.Scale(means, means, scale)
		return p
	}
	for i := 0; i < len(means); i += stride {
		means[i] = vec.Scaled(scale, means[i]-vec.Scaled(ratio, z[i]))
	}
	return p
}

// slice decides each symbol on its own.
func (d *decider) slice(s *stream, from, to int) {
	step := d.modem.Subcarriers
	means := d.means[:(to-from)/step]
	for _, c := range d.modem.Carriers {
		soft := s.soft[from+c:]
		vec.Gather(means, soft, step)
		fit := d.constellation.Posterior(means, means, s.variance[c])
		d.errors[c] = fit.Variance * float32(len(means))
		if d.Decisions == "hard" {
			for i, mean := range means {
				means[i] = d.constellation.Nearest(soft[i*step])
				d.errors[c] += vec.Norm(means[i] - mean)
			}
		}
		vec.Scatter(d.values[from+c:], means, step)
	}
}

// decode decides a whole burst's symbols from what the code says of their bits.
func (d *decider) decode(s *stream) {
	bits := d.constellation.Bits
	subcarriers := d.modem.Subcarriers
	clear(d.llrs)
	for i, place := range d.places {
		if int(place) < s.recorded {
			sinr := 1 / s.variance[int(place)%subcarriers]
			d.constellation.LLRs(d.llrs[i*bits:], s.soft[place], sinr)
		}
	}
	d.decoder.Improve(d.llrs)
	for i, place := range d.places {
		if int(place) < s.recorded {
			mean, variance := d.constellation.FromLLRs(d.llrs[i*bits:])
			d.values[place] = mean
			d.errors[int(place)%subcarriers] += variance
		}
	}
}
