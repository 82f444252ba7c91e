package downlink

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
)

const hsdpaSF = 16

type schedule struct {
	_            struct{}              `help:"Gives each subframe's codes, modulation and precoder, as a cell would signal them, without end."`
	Feedback     sdk.In[cdma.Feedback] `port:"feedback" kind:"cdma.feedback" optional:"true" help:"each subframe, the precoder to use"`
	Out          sdk.Out[cdma.Grant]   `port:"schedule" kind:"cdma.schedule"`
	Codes        []int                 `param:"codes" min:"1" max:"255" help:"the wanted channelisation codes"`
	Standard     string                `param:"standard" default:"wcdma" choices:"wcdma,cdma2000" help:"which sets the chip rate and the order of the codes"`
	SF           int                   `param:"sf" default:"16" min:"4" max:"256" help:"spreading factor"`
	Modulation   string                `param:"modulation" default:"qpsk" choices:"qpsk,16qam,64qam" help:"of every code"`
	Streams      int                   `param:"streams" default:"1" min:"1" max:"2" help:"2 for dual-stream MIMO"`
	Transmitters int                   `param:"transmitters" default:"1" min:"1" max:"2" help:"transmit antennas; with 2 the streams are precoded"`
	PCI          int                   `param:"pci" default:"0" min:"0" max:"3" help:"precoding control indication of TS 25.214"`
	Alamouti     bool                  `param:"alamouti" default:"false" help:"send one stream from two antennas in Alamouti's code, with no precoder"`
	Vary         []string              `param:"vary" default:"[]" choices:"pci,codes,modulation,streams" help:"what is drawn anew each subframe: the precoder, how many of the codes, each stream's modulation, how many streams"`
	chain.OptionParams

	key    uint64
	source rand.PCG
}

func (s *schedule) Init(env sdk.Env) error {
	if err := s.check(); err != nil {
		return err
	}
	if len(s.Vary) > 0 {
		s.key = env.Rand().Uint64()
	}
	plan := cdma.Plan{Streams: s.Streams, Codes: len(s.Codes), SF: s.SF, Standard: chain.StandardNamed(s.Standard), Alamouti: s.Alamouti, Options: s.Options()}
	s.Out.Format = plan.Schedule()
	if s.Feedback.Connected() && s.Feedback.Format.Rate != s.Out.Format.Rate {
		return s.Feedback.Mismatch("one item a subframe")
	}
	return nil
}

func (s *schedule) check() error {
	switch {
	case !cdma.ValidSF(s.SF):
		return sdk.BadParam("sf", "%d is not a power of two; HSDPA uses 16", s.SF)
	case len(s.Codes) == 0:
		return sdk.BadParam("codes", "the list is empty; give at least one code, such as [1]")
	case slices.Max(s.Codes) >= s.SF:
		return sdk.BadParam("codes", "%d is out of range; at spreading factor %d give 1 to %d", slices.Max(s.Codes), s.SF, s.SF-1)
	case len(slices.Compact(slices.Sorted(slices.Values(s.Codes)))) != len(s.Codes):
		return sdk.BadParam("codes", "a code is listed twice; list each once")
	case s.Standard == "cdma2000" && s.Transmitters > 1:
		return sdk.BadParam("transmitters", "cdma2000 is sent from one antenna here; give 1")
	case s.Streams > s.Transmitters:
		return sdk.BadParam("streams", "two streams need two transmit antennas; set transmitters = 2")
	case s.Alamouti && (s.Streams != 1 || s.Transmitters != 2):
		return sdk.BadParam("alamouti", "the code sends one stream from two antennas; set streams = 1 and transmitters = 2")
	case s.SCPICH != 0 && s.SF > hsdpaSF:
		return sdk.BadParam("scpich", "at spreading factor %d its code may be a user's; give 0, or an sf up to %d", s.SF, hsdpaSF)
	}
	return s.Check(chain.StandardNamed(s.Standard), s.Transmitters)
}

// draw returns a number below n if the setting varies, and otherwise fixed.
func (s *schedule) draw(setting string, n, fixed int) int {
	if drawn := int(s.source.Uint64() >> 32 * uint64(n) >> 32); slices.Contains(s.Vary, setting) {
		return drawn
	}
	return fixed
}

func (s *schedule) Work() error {
	s.source.Seed(s.key, uint64(s.Out.Index())*golden)
	pci := s.draw("pci", 4, s.PCI)
	codes := 1 + s.draw("codes", len(s.Codes), len(s.Codes)-1)
	streams := 1 + s.draw("streams", s.Streams, s.Streams-1)
	if s.Feedback.Connected() {
		if s.Feedback.Len() == 0 {
			return nil
		}
		pci = int(s.Feedback.Consume(1)[0].PCI & 3)
	}
	grants := s.Out.Produce(1)
	for stream := range s.Streams {
		grant := cdma.Grant{Bits: int32(2 + 2*s.draw("modulation", 3, qam.Named(s.Modulation).Bits/2-1)), Weights: [2]complex64{1, 0}}
		if s.Alamouti {
			grant.Weights = [2]complex64{math.Sqrt2 / 2, math.Sqrt2 / 2}
		} else if s.Transmitters == 2 {
			grant.Weights = cdma.Precoder(pci, stream)
		}
		for i, code := range s.Codes {
			grant.Code = int32(code)
			if i == codes || stream == streams {
				grant.Bits = 0
			}
			grants[stream*len(s.Codes)+i] = grant
		}
	}
	return nil
}
