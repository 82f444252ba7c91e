package filters

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// mostDesignedTaps bounds a filter that works at one rate. A sharper one is better made in stages.
const mostDesignedTaps = 1 << 15

// designed is a filter that is given by its edges.
type designed struct {
	filter
	AttenuationDB float64 `param:"attenuation_db" default:"60" min:"20" max:"120" help:"of the stopband; the passband's ripple is as small, so 60 dB is ±0.1%"`
}

// follow designs the filter now, and again whenever its edges change. Its history is in the input's window, so none is lost.
func (*designed) follow(env sdk.Env, design func() error) error {
	env.OnChange(func() { _ = design() }) // another block has taken the same edges
	return design()
}

// checkEdge refuses a frequency that the stream cannot hold.
func (d *designed) checkEdge(key string, hz float64) error {
	if half := d.In.Format.Rate.Float() / 2; math.Abs(hz) > half {
		return sdk.BadParam(key, "it puts an edge at %g Hz, beyond half the sample rate; keep within %g", hz, half)
	}
	return nil
}

// checkTransition refuses an edge that is too sharp.
func (d *designed) checkTransition(key string, hz float64) error {
	leastHz := (fir.Length(1, d.AttenuationDB) - 1) / mostDesignedTaps * d.In.Format.Rate.Float()
	if hz < leastHz {
		return sdk.BadParam(key, "an edge %g Hz wide needs over %d taps; make it %.3g Hz or wider, or lower the rate first with filter.tuner or filter.resample", hz, mostDesignedTaps, 1.01*leastHz)
	}
	return nil
}

// cycles converts hertz to cycles a sample.
func (d *designed) cycles(hz float64) float64 { return hz / d.In.Format.Rate.Float() }

// shifted moves a symmetric filter's response up by a frequency in cycles a sample: h[k]·exp(2πj·f·k).
func shifted(taps []float64, frequency float64) response {
	h := centred(make([]float64, len(taps)), make([]float64, len(taps)))
	for k, tap := range taps {
		sin, cos := math.Sincos(2 * math.Pi * frequency * float64(k-h.centre))
		h.re[k] = tap * cos
		h.im[k] = tap * sin
	}
	return h
}
