package synchronisers

import (
	"math"
	"math/cmplx"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/constellation"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/syncword"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// framer finds the known word s where its correlation with the symbols,
//
//	ρ[m] = Σₙ x[m + n]·s[n]* / √(Σₙ |x[m + n]|²·Σₙ |s[n]|²)
//
// is strong. It turns the payload back by the whole step of the constellation that is nearest to arg ρ.
type framer struct {
	_          struct{}           `help:"Finds the words that modem.frame put in, and gives the symbols between them, turned the right way up. Where a word is lost it keeps to the last one's beat, so later frames stay in their places."`
	In         sdk.In[complex64]  `port:"in" kind:"symbols" help:"with the carrier's phase taken out"`
	Out        sdk.Out[complex64] `port:"out" kind:"symbols"`
	Modulation string             `param:"modulation" default:"qpsk" choices:"bpsk,qpsk,8psk,16qam,64qam" help:"the constellation"`
	Word       string             `param:"word" default:"0x034776C7272895B0" help:"up to 64 bits, each a symbol, after 0x or 0b; the default is a marker of CCSDS 131.0-B"`
	Payload    int                `param:"payload" default:"4096" min:"1" max:"1048576" help:"symbols between two words"`
	Threshold  float64            `param:"threshold" default:"0.6" min:"0" max:"1" help:"the correlation that counts as the word; noise gives about 1/√length"`

	word   []complex64
	order  float64
	period int
	turn   complex64
}

func (f *framer) Init(sdk.Env) error {
	word, err := syncword.Parse(f.Word)
	if err != nil {
		return err
	}
	f.word = word.Symbols(f.Modulation)
	f.order = float64(constellation.Named(f.Modulation).Order())
	f.period = word.Length + f.Payload
	f.turn = 1
	f.In.History = f.period / 2
	f.In.Step = f.period
	f.In.LookAhead = f.period / 2
	f.Out.Step = f.Payload
	f.Out.Format.Rate = f.In.Format.Rate.Scale(f.Payload, f.period)
	f.Out.Irregular = true
	return oneSignal(&f.In)
}

// Work gives one frame. Its word is due at the first waiting item.
func (f *framer) Work() error {
	if f.In.Len() == 0 {
		return nil
	}
	x := f.In.PaddedWindow(f.In.History + f.In.Step + f.In.LookAhead)
	start := f.find(x)
	items := min(start-f.In.History+f.period, f.In.Len())
	skipped := start - f.In.History + len(f.word)
	n := max(items-skipped, 0)
	for _, tag := range f.In.Tags() {
		if offset := int(tag.Index - f.In.Index()); offset < items {
			f.Out.Tag(f.Out.Index()+int64(max(offset-skipped, 0)), tag.Key, block.Rescaled(tag, float64(f.Payload)/float64(f.period)))
		}
	}
	vec.ScaleComplex(f.Out.Produce(n), x[start+len(f.word):][:n], f.turn)
	f.In.Consume(items)
	return nil
}

// find returns where in x the frame starts, and sets its turn. It searches only if the word is not where it is due.
func (f *framer) find(x []complex64) int {
	start := f.In.History
	best := f.correlate(x[start:])
	if cmplx.Abs(best) < f.Threshold {
		for m := range f.period {
			if rho := f.correlate(x[m:]); numeric.WideNorm(rho) > numeric.WideNorm(best) {
				start = m
				best = rho
			}
		}
	}
	if cmplx.Abs(best) < f.Threshold {
		return f.In.History
	}
	step := 2 * math.Pi / f.order
	f.turn = complex64(cmplx.Rect(1, -step*math.Round(cmplx.Phase(best)/step)))
	return start
}

// correlate returns ρ, or 0 for silence and for symbols that are not finite.
func (f *framer) correlate(x []complex64) complex128 {
	x = x[:len(f.word)]
	sum := complex128(vec.Correlate(x, f.word))
	if !dsp.PositiveFinite(numeric.WideNorm(sum)) {
		return 0
	}
	return sum * complex(1/math.Sqrt(numeric.WideEnergy(x)*float64(len(x))), 0)
}
