package hsdpa

import (
	"cmp"
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/hsdsch"
)

type decoder struct {
	_          struct{}               `help:"Undoes hsdpa.encode. It adds each transmission's soft bits to those of its HARQ process, and iterates the turbo decoder until the CRC holds."`
	Symbols    sdk.In[complex64]      `port:"symbols" kind:"symbols"`
	Quality    sdk.In[float32]        `port:"quality" kind:"quality"`
	Control    sdk.In[cdma.Transport] `port:"control" kind:"hsdpa.control"`
	Schedule   sdk.In[cdma.Grant]     `port:"schedule" kind:"cdma.schedule" optional:"true" help:"says how many codes each subframe uses, where a CQI table varies that"`
	Acks       sdk.Out[cdma.Ack]      `port:"acks" kind:"hsdpa.ack"`
	Blocks     sdk.Out[uint8]         `port:"blocks" kind:"bits" help:"each subframe, by stream: a block whose CRC holds, or else zeros"`
	Iterations int                    `param:"iterations" default:"8" min:"1" max:"64" help:"at most"`

	link
	coder             *hsdsch.Coder
	layout            *hsdsch.Map
	soft              [][]float32 // by stream and process
	tries, iterations int64
	watch             finite.Watch
	begun             bool
}

func (d *decoder) Init(env sdk.Env) (err error) {
	d.watch = finite.NewWatch(env)
	if d.link, err = linkOf(&d.Control); err != nil {
		return err
	}
	d.coder = hsdsch.NewCoder(d.mostBits)
	d.coder.Each = env.Workers().Each
	d.layout = hsdsch.NewMap(d.mostBits, d.codes)
	for range d.streams * d.processes {
		d.soft = append(d.soft, make([]float32, hsdsch.CodedRoom(d.mostBits)))
	}
	d.Symbols.Step = hsdsch.Symbols
	d.Quality.Step = cdma.SubframeSlots
	d.Acks.Format = d.byStream()
	d.Blocks.Format = d.blocks()
	return cmp.Or(d.plan().CheckSymbols(&d.Symbols), d.plan().CheckQuality(&d.Quality), d.checkSchedule(&d.Schedule, &d.Control))
}

func (d *decoder) Work() error {
	slots := d.slots(!d.begun)
	periods := slots * d.plan().SlotSymbols()
	if d.Symbols.Len() < periods || d.Quality.Len() < slots || d.Control.Len() == 0 || d.Schedule.Connected() && d.Schedule.Len() == 0 {
		return sdk.Done // a subframe that is cut short is not decoded
	}
	d.begun = true
	symbols := finite.Consume(&d.watch, &d.Symbols, periods)
	quality := finite.Consume(&d.watch, &d.Quality, slots)
	codes := d.takeCodes(&d.Schedule)
	acks := d.Acks.Produce(1)
	blocks := d.Blocks.Produce(1)
	clear(acks)
	clear(blocks)
	for stream, t := range d.Control.Consume(1) {
		if t.Bits == 0 || slots < cdma.SubframeSlots {
			continue
		}
		format, err := d.format(t, codes)
		if err != nil {
			return err
		}
		soft := d.soft[stream*d.processes+int(t.Process)][:hsdsch.Coded(format.Bits)]
		if t.Attempt == 0 {
			clear(soft)
		}
		d.layout.Use(format)
		d.layout.Combine(soft, symbols[stream*d.codes:], d.streams*d.codes, [3]float32{quality[stream], quality[d.streams+stream], quality[2*d.streams+stream]})
		iterations, ok := d.coder.Decode(blocks[stream*d.mostBits:][:t.Bits], soft, d.Iterations)
		acks[stream] = (cdma.Ack{Process: t.Process, Outcome: -1})
		if ok {
			acks[stream].Outcome = 1
		}
		d.tries++
		d.iterations += int64(iterations)
	}
	return nil
}

func (d *decoder) meanIterations() float64 { return float64(d.iterations) / float64(d.tries) }

func (d *decoder) Results() map[string]any { return map[string]any{"iterations": d.meanIterations()} }

func (d *decoder) Summary() string {
	if d.tries == 0 {
		return "no block"
	}
	return fmt.Sprintf("turbo\t%.1f iterations a transmission", d.meanIterations())
}
