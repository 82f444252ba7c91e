package downlink

import (
	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/format/gsmtap"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

// tally turns the observations of any number of carriers into a scan's results.
type tally struct {
	Pcap sdk.Path `param:"pcap" default:"" help:"a file for the good blocks, as GSMTAP"`

	log      *zerolog.Logger
	standard cdma.Standard
	rate     float64 // of sync's samples
	carriers []register
	decoder  *wcdma.BCHDecoder
	block    wcdma.Block // the latest
	capture  *gsmtap.File
}

func (t *tally) begin(env sdk.Env, standard cdma.Standard, carriers int) error {
	t.log = env.Log()
	t.standard = standard
	t.rate = standard.Every(1).Float() * cdma.SamplesPerChip
	t.decoder = wcdma.NewBCHDecoder()
	t.carriers = make([]register, carriers)
	for i := range t.carriers {
		t.carriers[i].standard = standard
	}
	env.Show(t.show)
	if t.Pcap == "" {
		return nil
	}
	if err := t.declareCapture(env); err != nil {
		return sdk.BadParam("pcap", "%v", err)
	}
	return nil
}

// count takes in one slot of one carrier.
func (t *tally) count(carrier int, slot int64, places []chain.Observation) error {
	r := &t.carriers[carrier]
	r.follow(&places[0])
	if slot%stretchSlots == 0 {
		r.endStretch()
	}
	for i := range places {
		first := &places[i]
		s := r.sight(first, slot)
		if s == nil {
			continue
		}
		second := secondAntenna(places, first)
		s.measure(first, second)
		if t.standard != cdma.WCDMA {
			continue
		}
		symbol := cdma.Cell{OffsetChips: first.OffsetChips}.PilotSymbol(slot*cdma.SlotChips + cdma.PilotChips/2 - 1)
		var good bool
		t.block, good = s.bch.hear(t.decoder, symbol, [2]*chain.Observation{first, second})
		if !good {
			continue
		}
		s.keep(&t.block)
		packed := t.block.Bytes()
		seconds := float64(first.Sample) / t.rate
		if err := t.capture.AddBCH(seconds, carrier, int(s.id), t.block.SFN(), packed[:]); err != nil {
			return err
		}
	}
	if !r.full && r.lacksRoom(places) {
		r.full = true
		t.log.Warn().Msgf("the %d places for cells at %s are taken, so weaker cells may be missing; each of up to three rounds has %d",
			len(places), megahertz(r.carrierHz())+" MHz", cdma.MaxCells)
	}
	return nil
}
