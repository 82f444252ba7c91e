package synchronisers

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/origin"
	"github.com/flowrun-dsp/flowrun/core/dsp/timing"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// clock gives y[k] = x(t[k]), where t[k] is the moment of the kth symbol. See [timing.NewGardner] and [timing.NewEnvelope].
type clock struct {
	_           struct{}         `help:"Recovers the symbol clock, and gives one item for each symbol. Whatever comes in, the output's rate stays within 25% of baud."`
	In          sdk.In[float32]  `port:"in" element:"f32|cf32" help:"after the matched filter, at any level and carrier phase"`
	Out         sdk.Out[float32] `port:"out" kind:"symbols" element:"f32|cf32"`
	Positions   sdk.Out[float64] `port:"positions" kind:"positions" optional:"true" help:"the index of the sample where each symbol begins, counted in the input or at a packet.origin"`
	Baud        float64          `param:"baud" min:"1e-3" max:"1e12" help:"symbols a second, nominally"`
	Method      string           `param:"method" default:"gardner" choices:"gardner,envelope" help:"gardner is a loop, and needs two samples a symbol; envelope needs three, and looks ahead so that a burst needs no time to lock"`
	BandwidthHz float64          `param:"bandwidth_hz" default:"0" min:"0" max:"1e12" help:"the estimate's noise bandwidth, up to 5% of baud; 0 for 0.5%. The envelope's window lasts 0.75/bandwidth."`
	MaxErrorPPM float64          `param:"max_error_ppm" default:"5000" min:"0" max:"50000" help:"how far the true symbol rate may be from baud"`

	clock     timing.Clock
	perSymbol float64
	scale     float64 // from the input's samples to the origin's
	shift     float64 // the origin's samples that were dropped on the way
	hasOrigin bool
}

func (c *clock) Init(sdk.Env) error {
	config, err := c.configure()
	if err != nil {
		return err
	}
	if c.Method == "gardner" {
		c.clock = timing.NewGardner(config)
	} else {
		c.clock = timing.NewEnvelope(config)
	}
	c.perSymbol = config.PerSymbol
	c.scale = origin.PerItem(c.In.Format)
	c.hasOrigin = c.In.Format.Attrs[origin.Attr] > 0
	span := c.clock.Span()
	c.In.History = span.Behind
	c.In.Step = span.Stride
	c.In.LookAhead = span.Ahead
	c.Out.Format.Rate = sdk.Hz(c.Baud)
	c.Out.Step = span.MaxSymbols
	c.Out.Irregular = true
	c.Positions.Format.Rate = sdk.Hz(c.Baud)
	c.Positions.Step = span.MaxSymbols
	c.Positions.Irregular = true
	return oneSignal(&c.In)
}

func (c *clock) configure() (config timing.Config, err error) {
	const (
		mostPerSymbol = 1024
		// These bound the envelope's work and memory: the symbols that the clock may gain in a window, and the samples in one.
		mostGain   = 32
		mostWindow = 1 << 22
	)
	rate := c.In.Format.Rate.Float()
	config = timing.Config{PerSymbol: rate / c.Baud, Complex: c.In.Format.Element == "cf32", Tolerance: c.MaxErrorPPM / 1e6}
	leastPerSymbol := 2.0
	narrowest := narrowestLoop
	if c.Method == "envelope" {
		leastPerSymbol = 3
		narrowest = numeric.HannBandwidth * max(config.Tolerance/mostGain, config.PerSymbol/mostWindow)
	}
	if config.PerSymbol < leastPerSymbol || config.PerSymbol > mostPerSymbol {
		return config, sdk.BadParam("baud", "the input has %.4g samples a symbol, and %s takes from %g to %d; correct baud, or put a filter.resample first",
			config.PerSymbol, c.Method, leastPerSymbol, mostPerSymbol)
	}
	config.Bandwidth, err = relativeBandwidth(c.BandwidthHz, c.Baud, narrowest, widestLoop)
	return config, err
}

func (c *clock) Work() error {
	items := min(c.In.Len(), c.In.Step)
	if items == 0 {
		return nil
	}
	positions := c.Positions.Room()
	n := c.clock.Recover(c.Out.Room(), positions, c.In.PaddedWindow(c.In.History+c.In.Step+c.In.LookAhead))
	for n > 0 && positions[n-1] >= float64(items) { // past the stream's end
		n--
	}
	c.carryTags(positions[:n], items)
	c.locate(c.Positions.Produce(n), items)
	c.Out.Produce(n)
	c.In.Consume(items)
	return nil
}

// locate turns each symbol's middle, counted from the next item, into its start in the origin's samples.
func (c *clock) locate(positions []float64, items int) {
	first := float64(c.In.Index())
	tags := c.In.Tags()
	for k, position := range positions {
		tags = c.addShifts(tags, first+max(position, 0))
		positions[k] = (first+position-c.perSymbol/2)*c.scale + c.shift
	}
	c.addShifts(tags, first+float64(items-1))
}

// addShifts counts the tags up to an index, and returns the rest.
func (c *clock) addShifts(tags []sdk.Tag, index float64) []sdk.Tag {
	for ; c.hasOrigin && len(tags) > 0 && float64(tags[0].Index) <= index; tags = tags[1:] {
		c.shift += origin.Shift(tags[0])
	}
	return tags
}

// carryTags puts each tag on the nearest symbol that is yet to be produced.
func (c *clock) carryTags(positions []float64, items int) {
	for _, tag := range c.In.Tags() {
		offset := tag.Index - c.In.Index()
		if offset >= int64(items) {
			return
		}
		k, _ := slices.BinarySearch(positions, float64(offset)-c.perSymbol/2)
		c.Out.Tag(c.Out.Index()+int64(k), tag.Key, block.Rescaled(tag, 1/c.perSymbol))
	}
}
