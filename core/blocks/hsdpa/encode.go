package hsdpa

import (
	"cmp"
	"math/rand/v2"

	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/hsdsch"
)

type encoder struct {
	_        struct{}               `help:"Sends transport blocks on the HS-DSCH: CRC, scrambling, segmentation, turbo code, HARQ rate matching, interleaving and constellation rearrangement. Other receivers' subframes get random symbols."`
	Control  sdk.In[cdma.Transport] `port:"control" kind:"hsdpa.control"`
	Blocks   sdk.In[uint8]          `port:"blocks" kind:"bits"`
	Schedule sdk.In[cdma.Grant]     `port:"schedule" kind:"cdma.schedule" optional:"true" help:"says how many codes each subframe uses, where a CQI table varies that"`
	Symbols  sdk.Out[complex64]     `port:"symbols" kind:"symbols" help:"for cdma.transmitter's data"`

	link
	coder  *hsdsch.Coder
	layout *hsdsch.Map
	coded  []uint8
	whole  []complex64 // a subframe's symbols
	random *rand.Rand
	begun  bool
}

func (e *encoder) Init(env sdk.Env) (err error) {
	if e.link, err = linkOf(&e.Control); err != nil {
		return err
	}
	if !e.Blocks.Format.Matches(e.blocks()) {
		return e.Blocks.Mismatch("%s, as the control stream has it", e.blocks())
	}
	e.coder = hsdsch.NewCoder(e.mostBits)
	e.layout = hsdsch.NewMap(e.mostBits, e.codes)
	e.coded = make([]uint8, hsdsch.CodedRoom(e.mostBits))
	e.whole = make([]complex64, hsdsch.Symbols*e.streams*e.codes)
	e.random = env.Rand()
	e.Symbols.Format = e.plan().Symbols()
	e.Symbols.Step = hsdsch.Symbols
	return e.checkSchedule(&e.Schedule, &e.Control)
}

func (e *encoder) Work() error {
	if e.Control.Len() == 0 || e.Blocks.Len() == 0 || e.Schedule.Connected() && e.Schedule.Len() == 0 {
		return nil
	}
	blocks := e.Blocks.Consume(1)
	codes := e.takeCodes(&e.Schedule)
	symbols := e.Symbols.Produce(e.slots(!e.begun) * e.plan().SlotSymbols())
	e.begun = true
	clear(e.whole)
	stride := e.streams * e.codes
	for stream, t := range e.Control.Consume(1) {
		out := e.whole[stream*e.codes:]
		if t.Bits == 0 {
			c := cmp.Or(qam.WithBits(int(t.BitsPerSymbol)), qam.WithBits(2))
			for i := range hsdsch.Symbols * e.codes {
				out[i/e.codes*stride+i%e.codes] = c.Point(int(e.random.Uint64() >> (64 - c.Bits)))
			}
			continue
		}
		format, err := e.format(t, codes)
		if err != nil {
			return err
		}
		e.layout.Use(format)
		e.coder.Encode(e.coded, blocks[stream*e.mostBits:][:t.Bits])
		e.layout.Modulate(out, stride, e.coded)
	}
	copy(symbols, e.whole[len(e.whole)-len(symbols):])
	return nil
}
