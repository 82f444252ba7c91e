package network

import (
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk/live"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// bareStream has the parameters that say what a UDP or TCP stream does not.
type bareStream struct {
	Format      string  `param:"format" default:"" help:"cf32 if empty; or cs16, cs8, cu8 or a SigMF datatype"`
	RateHz      float64 `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second, which must be given"`
	Antennas    int     `param:"antennas" default:"1" min:"1" max:"1024" help:"channels interleaved in the stream"`
	FrequencyHz float64 `param:"frequency_hz" default:"0" min:"0" max:"1e15" help:"the centre frequency, if it is known"`
	DurationS   float64 `param:"duration" default:"0" min:"0" max:"1e9" help:"ends the stream after so many seconds of signal, lost samples included; 0 for no end"`
}

func (b bareStream) config(name string, log *zerolog.Logger) live.Config {
	floats := &floatCheck{format: b.Format, log: log}
	return live.Config{
		Name:        name,
		Format:      b.Format,
		Antennas:    b.Antennas,
		RateHz:      b.RateHz,
		FrequencyHz: b.FrequencyHz,
		DurationS:   b.DurationS,
		AwaitFirst:  true,
		Inspect:     floats.inspect,
	}
}

// layout is for after live.New, which has checked the format.
func (b bareStream) layout() (datatype sigmf.Datatype, itemBytes int) {
	datatype, _ = sigmf.ParseFormat(b.Format)
	return datatype, b.Antennas * datatype.Parts() * datatype.Bytes
}

// seconds is at most 30 years, which a Duration holds.
func seconds(s float64) time.Duration { return time.Duration(min(s, 1e9) * float64(time.Second)) }
