package downlink

import (
	"math"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/search"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type carrierFinder struct {
	_        struct{}               `help:"Finds the W-CDMA carriers in the first 25 ms of a wide recording: by their edges in its spectrum, and then by a cell's SCH and pilot."`
	In       sdk.In[complex64]      `port:"in" kind:"samples" help:"as recorded, before any filter"`
	Carriers sdk.Out[chain.Carrier] `port:"carriers" kind:"cdma.carriers" help:"one item, with the strongest first"`
	Most     int                    `param:"max_carriers" default:"12" min:"1" max:"64" help:"the places in that; it warns of any more carriers"`
	Standard string                 `param:"standard" default:"wcdma" help:"only wcdma can be searched for"`

	log  *zerolog.Logger
	band search.Band
}

func (f *carrierFinder) Init(env sdk.Env) error {
	const mostRate = 250e6 // at which the samples that are searched take 50 MB an antenna
	if f.Standard != "wcdma" {
		return sdk.BadParam("standard", "only wcdma's carriers can be searched for; with search=centre, give each carrier's tune_hz")
	}
	rate := f.In.Format.Rate.Float()
	if rate < cdma.WCDMA.Every(1).Float() || rate > mostRate || f.In.Format.Width() > cdma.MaxAntennas {
		return f.In.Mismatch("from 3.84 to %.0f million samples a second, on up to %d antennas; check sample_rate", mostRate/1e6, cdma.MaxAntennas)
	}
	f.log = env.Log()
	f.In.LookAhead = int(math.Ceil(search.BandSeconds * rate))
	f.Carriers.Format = sdk.Format{Shape: []sdk.Axis{{Name: "carriers", Size: f.Most}}, Rate: sdk.Hz(1)}
	return nil
}

func (f *carrierFinder) Work() error {
	signal := search.Signal{Values: f.In.Peek(), Antennas: f.In.Format.Width()}
	f.band = search.Carriers(signal.Head(f.In.LookAhead), f.In.Format.Rate.Float())
	out := f.Carriers.Produce(1)
	clear(out)
	for i, hz := range f.scanned() {
		out[i] = chain.Carrier{Hz: hz, Found: 1}
	}
	if left := f.unscanned(); len(left) > 0 {
		f.log.Warn().Msgf("there are %d carriers and room for %d, which leaves out %s; raise carriers, or scan each of those with tune_hz",
			len(f.band.CarriersHz), f.Most, listMegahertz(left))
	}
	return sdk.Done
}

func (f *carrierFinder) scanned() []float64 {
	return f.band.CarriersHz[:min(f.Most, len(f.band.CarriersHz))]
}

func (f *carrierFinder) unscanned() []float64 { return f.band.CarriersHz[len(f.scanned()):] }

func listMegahertz(list []float64) string {
	var words []string
	for _, hz := range list {
		words = append(words, megahertz(hz))
	}
	return strings.Join(words, ", ") + " MHz"
}

func (f *carrierFinder) Results() map[string]any {
	return map[string]any{"carriers_hz": f.scanned(), "unscanned_hz": f.unscanned(), "others_hz": f.band.OthersHz}
}

func (f *carrierFinder) Summary() string {
	line := "no carrier"
	if count := len(f.band.CarriersHz); count > 0 {
		line = text.Count(count, "carrier", "carriers") + ", by lane: " + listMegahertz(f.band.CarriersHz)
	}
	if len(f.band.OthersHz) > 0 {
		line += "; a signal as wide with no cell found, near " + listMegahertz(f.band.OthersHz)
	}
	return line
}
