package meters

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// band averages periodograms S(f) of the first antenna. With W a raised-cosine filter's response in power,
//
//	power = ∫ S(f)·W(f − centre) df,  ACLR = power / ∫ S(f)·W(f − centre ± spacing) df
//
// The occupied bandwidth leaves out 0.5% of the channel's power on each side.
type band struct {
	_         struct{}        `help:"Measures a channel's power, its occupied bandwidth, and its ACLR if the samples span the channels beside it. The defaults are W-CDMA's."`
	In        sdk.In[float32] `port:"in" element:"f32|cf32" help:"of a real signal, the positive frequencies are measured, which hold half of its power"`
	CentreHz  float64         `param:"centre_hz" default:"0" min:"-1e12" max:"1e12" live:"true" help:"of the channel, from that of the samples"`
	WidthHz   float64         `param:"width_hz" default:"3.84e6" min:"1e-3" max:"1e12" help:"of the measuring filter, between its half-power points"`
	RollOff   float64         `param:"roll_off" default:"0.22" min:"0" max:"1" help:"of that filter"`
	SpacingHz float64         `param:"spacing_hz" default:"5e6" min:"1e-3" max:"1e12" help:"from one channel to the next"`

	fft         *fft.Plan
	widener     element.Widener
	window, run []complex64
	sums        []float64 // by bin
	runs        int64     // that the sums stand for
	skipped     int64     // runs since the last that was looked at
	due         int64     // the item at which the next run starts
}

func (b *band) Init(sdk.Env) error {
	const (
		channelBins         = 256 // which places a channel's edge to 0.4% of its width
		leastBins, mostBins = 256, 1 << 16
	)
	bins := leastBins
	for bins < mostBins && float64(bins)*b.WidthHz < channelBins*b.In.Format.Rate.Float() {
		bins *= 2
	}
	b.In.Step = bins
	b.fft = fft.New(bins)
	b.window = vec.Make(bins)
	b.run = vec.Make(bins)
	b.sums = make([]float64, bins)
	for n := range b.window {
		// Hann's window squared. Its sidelobes fall by 30 dB an octave, so the channel does not leak into its neighbours.
		b.window[n] = complex(float32(math.Pow(math.Sin(math.Pi*float64(n)/float64(bins)), 4)), 0)
	}
	return nil
}

func (b *band) Work() error {
	// The gap between runs grows by a run in so many, up to a limit, so that a long stream costs little.
	const growth, mostGap = 256, 15
	bins := len(b.run)
	for b.In.Len() >= bins {
		index := b.In.Index()
		in := b.In.Consume(bins)
		if index < b.due {
			b.skipped++
			continue
		}
		b.add(b.widener.Complex(b.In.Format, in), 1+b.skipped)
		b.skipped = 0
		b.due = index + int64(bins)*(1+min(index/int64(bins)/growth, mostGap))
	}
	if b.In.Ended() {
		b.In.Consume(b.In.Len())
	}
	return nil
}

// add counts a run for so many, so that a stream's start weighs no more than the rest.
func (b *band) add(in []complex64, times int64) {
	vec.Gather(b.run, in, b.In.Format.Width())
	vec.Mul(b.run, b.run, b.window)
	b.fft.Forward(b.run, b.run)
	if !dsp.PositiveFinite(numeric.WideEnergy(b.run)) {
		return
	}
	b.runs += times
	for k, value := range b.run {
		b.sums[(k+len(b.sums)/2)%len(b.sums)] += float64(times) * numeric.WideNorm(complex128(value))
	}
}

func (b *band) binHz() float64 { return b.In.Format.Rate.Float() / float64(len(b.sums)) }

func (b *band) hz(bin int) float64 { return float64(bin-len(b.sums)/2) * b.binHz() }

// spans tells whether the samples hold all of a band.
func (b *band) spans(centreHz, widthHz float64) bool {
	return math.Abs(centreHz)+widthHz/2 <= b.In.Format.Rate.Float()/2
}

// power returns that through the filter at a centre, or NaN if the samples do not span it.
func (b *band) power(centreHz float64) (sum float64) {
	if !b.spans(centreHz, b.WidthHz*(1+b.RollOff)) {
		return math.NaN()
	}
	edge := max(b.RollOff*b.WidthHz, b.binHz())
	for k, s := range b.sums {
		into := (math.Abs(b.hz(k)-centreHz)-b.WidthHz/2)/edge + 0.5
		sum += s * (1 + math.Cos(math.Pi*min(max(into, 0), 1))) / 2
	}
	return sum / (float64(b.runs) * float64(len(b.sums)) * float64(vec.Energy(b.window)))
}

// occupied returns the width that holds 99% of the power within half a spacing of the centre.
func (b *band) occupied() float64 {
	const outside = 0.005
	below := func(share float64) float64 {
		var total, sum float64
		for k, s := range b.sums {
			if math.Abs(b.hz(k)-b.CentreHz) <= b.SpacingHz/2 {
				total += s
			}
		}
		for k, s := range b.sums {
			if math.Abs(b.hz(k)-b.CentreHz) > b.SpacingHz/2 {
				continue
			}
			if sum+s > share*total {
				return b.hz(k) + b.binHz()*(share*total-sum)/s
			}
			sum += s
		}
		return math.NaN()
	}
	if math.IsNaN(b.power(b.CentreHz)) {
		return math.NaN()
	}
	return below(1-outside) - below(outside)
}

// aclrDB is that of the channel on one side, −1 or 1.
func (b *band) aclrDB(side float64) float64 {
	return dsp.DB(b.power(b.CentreHz) / b.power(b.CentreHz+side*b.SpacingHz))
}

func (b *band) Results() map[string]any {
	return map[string]any{
		"power_db": dsp.DB(b.power(b.CentreHz)), "occupied_hz": b.occupied(),
		"aclr_lower_db": b.aclrDB(-1), "aclr_upper_db": b.aclrDB(1),
	}
}

func (b *band) Summary() string {
	power := b.power(b.CentreHz)
	switch {
	case b.runs == 0:
		return "not measured"
	case math.IsNaN(power):
		return "not measured\tthe samples do not span the channel"
	}
	line := fmt.Sprintf("power\t%.1f dBFS; 99%% of it in %.3g MHz", dsp.DB(power), b.occupied()/1e6)
	for i, name := range [...]string{"below", "above"} {
		if aclr := b.aclrDB(float64(2*i - 1)); !math.IsNaN(aclr) {
			line += fmt.Sprintf("; ACLR %.1f dB %s", aclr, name)
		}
	}
	return line
}
