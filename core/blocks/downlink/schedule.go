package downlink

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
	"github.com/flowrun-dsp/flowrun/internal/qam"
)

type schedule struct {
	_            struct{}            `help:"Gives each subframe's codes, modulation and precoder, as a cell would signal them, without end."`
	Out          sdk.Out[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Codes        []int               `param:"codes" min:"1" max:"255" help:"the wanted channelisation codes"`
	SF           int                 `param:"sf" default:"16" min:"4" max:"256" help:"spreading factor"`
	Modulation   string              `param:"modulation" default:"qpsk" choices:"qpsk,16qam,64qam" help:"of every code"`
	Streams      int                 `param:"streams" default:"1" min:"1" max:"2" help:"2 for dual-stream MIMO"`
	Transmitters int                 `param:"transmitters" default:"1" min:"1" max:"2" help:"transmit antennas; with 2 the streams are precoded"`
	PCI          int                 `param:"pci" default:"0" min:"0" max:"3" help:"precoding control indication of TS 25.214"`

	grants []cdma.Grant
}

// precoder returns a stream's antenna weights: (1/√2, w) for stream 0, and (1/√2, −w) for stream 1.
func precoder(pci, stream int) [2]complex64 {
	w := [4]complex64{0.5 + 0.5i, 0.5 - 0.5i, -0.5 + 0.5i, -0.5 - 0.5i}[pci]
	return [2]complex64{math.Sqrt2 / 2, kernel.Scaled(float32(1-2*stream), w)}
}

func (s *schedule) Init(sdk.Env) error {
	if err := s.check(); err != nil {
		return err
	}
	for stream := range s.Streams {
		weights := [2]complex64{1, 0}
		if s.Transmitters == 2 {
			weights = precoder(s.PCI, stream)
		}
		for _, code := range s.Codes {
			s.grants = append(s.grants, cdma.Grant{Code: int32(code), Bits: int32(qam.Named(s.Modulation).Bits), Weights: weights})
		}
	}
	s.Out.Format = chain.Plan{Streams: s.Streams, Codes: len(s.Codes), SF: s.SF}.Symbols()
	s.Out.Format.Rate, s.Out.Format.Attrs = cdma.Every(subframeChips), map[string]float64{"sf": float64(s.SF)}
	return nil
}

func (s *schedule) check() error {
	switch {
	case !chain.ValidSF(s.SF):
		return sdk.BadParam("sf", "%d is not a power of two; HSDPA uses 16", s.SF)
	case len(s.Codes) == 0:
		return sdk.BadParam("codes", "the list is empty; give at least one code, such as [1]")
	case slices.Max(s.Codes) >= s.SF:
		return sdk.BadParam("codes", "%d is out of range; at spreading factor %d give 1 to %d", slices.Max(s.Codes), s.SF, s.SF-1)
	case len(slices.Compact(slices.Sorted(slices.Values(s.Codes)))) != len(s.Codes):
		return sdk.BadParam("codes", "a code is listed twice; list each once")
	case s.Streams > s.Transmitters:
		return sdk.BadParam("streams", "two streams need two transmit antennas; set transmitters = 2")
	}
	return nil
}

func (s *schedule) Work() error {
	copy(s.Out.Produce(1), s.grants)
	return nil
}
