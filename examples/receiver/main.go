// Command flowrun-plugin-lms is a receiver from outside the project, built on public packages alone.
//
//	go build -o flowrun-plugin-lms .
//	flowrun mimo_rx --plugin-path . --set receiver=lms.receiver
package main

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

func main() { sdk.Serve(sdk.Plugin("lms", sdk.Type[Receiver]("receiver"))) }

// Receiver has the ports that every receiver has.
type Receiver struct {
	_        struct{}           `help:"A chip equaliser for each stream, adapted by Griffiths' LMS."`
	Samples  sdk.In[complex64]  `port:"samples" kind:"samples"`
	Cells    sdk.In[cdma.Cell]  `port:"cells" kind:"cdma.cells"`
	Response sdk.In[complex64]  `port:"response" kind:"cdma.response"`
	Schedule sdk.In[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Symbols  sdk.Out[complex64] `port:"symbols" kind:"symbols"`
	Quality  sdk.Out[float32]   `port:"quality" kind:"quality"`
	Speed    float64            `param:"speed" default:"0.02" min:"0" max:"1" help:"the LMS step"`

	sf, codes  int
	equalisers []equaliser
	samples    []complex64
}

const slotSamples = cdma.SamplesPerChip * cdma.SlotChips

// Init takes the equaliser's span from the response, and the shape of the symbols from the schedule.
func (r *Receiver) Init(sdk.Env) error {
	if r.sf, r.codes = int(r.Schedule.Format.Attrs["sf"]), r.Schedule.Format.Size("codes"); r.sf == 0 || cdma.StandardOf(r.Schedule.Format) != cdma.WCDMA {
		return r.Schedule.Mismatch("a W-CDMA schedule with the attribute sf")
	}
	first, delays, antennas := int(r.Response.Format.Attrs["first_delay"]), r.Response.Format.Size("delays"), r.Samples.Format.Width()
	r.Samples.History, r.Samples.Step, r.Samples.LookAhead = -first, slotSamples, first+delays
	r.samples = make([]complex64, (slotSamples+delays)*antennas)
	for range r.Schedule.Format.Size("streams") {
		r.equalisers = append(r.equalisers, newEqualiser(delays*antennas, cdma.SamplesPerChip*antennas))
	}
	r.Symbols.Format, r.Symbols.Step = sdk.Format{Shape: r.Schedule.Format.Shape, Rate: cdma.WCDMA.Every(r.sf)}, cdma.SlotChips/r.sf
	r.Quality.Format = sdk.Format{Shape: []sdk.Axis{{Name: "streams", Size: len(r.equalisers)}}, Rate: cdma.WCDMA.Every(cdma.SlotChips)}
	return nil
}

// Work handles one slot. Its place in the frame comes from the index, so the block can start anywhere.
func (r *Receiver) Work() error {
	if r.Samples.Len() == 0 || r.Cells.Len() == 0 || r.Response.Len() == 0 || r.Schedule.Len() == 0 {
		return nil
	}
	slot := r.Cells.Index()
	grants, response := cdma.Hold(&r.Schedule, slot), r.Response.Consume(1)
	scrambling := cdma.Scrambling(r.Cells.Consume(1)[0])[slot*cdma.SlotChips%int64(cdma.WCDMA.FrameChips()):]
	clear(r.samples[copy(r.samples, r.Samples.Window()):]) // past the stream's end there are zeros
	count := min(r.Samples.Len(), slotSamples)
	r.Samples.Consume(count)
	symbols, quality := r.Symbols.Produce(count/cdma.SamplesPerChip/r.sf), r.Quality.Produce(1)
	clear(symbols)
	for stream := range r.equalisers {
		e := &r.equalisers[stream]
		grant, _ := cdma.Serving(grants, stream, r.codes)
		e.aim(response, grant.Weights[:r.Response.Format.Size("transmitters")])
		e.receive(r.samples, scrambling, float32(r.Speed))
		quality[stream] = r.detect(symbols, grants, stream)
	}
	return nil
}

// detect despreads a stream, scales it by its power less the noise, and returns its SINR.
func (r *Receiver) detect(symbols []complex64, grants []cdma.Grant, stream int) float32 {
	e := &r.equalisers[stream]
	inUse := func(i int) bool { return i%len(grants)/r.codes == stream && grants[i%len(grants)].Bits != 0 }
	var energy, count float32
	for i := range symbols {
		if inUse(i) {
			symbols[i] = e.despread(i/len(grants), r.sf, int(grants[i%len(grants)].Code))
			energy, count = energy+norm(symbols[i]), count+1
		}
	}
	power, noise := energy/count, e.pilotNoise()*cdma.PilotChips/float32(r.sf)
	if !(power > 0 && noise > 0) {
		return 0
	}
	wanted := max(power-noise, power/10)
	for i := range symbols {
		if inUse(i) {
			symbols[i] /= complex(float32(math.Sqrt(float64(wanted))), 0)
		}
	}
	return wanted / noise
}
