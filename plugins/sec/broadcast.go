package sec

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

type broadcastBlock struct {
	_ struct{} `help:"Cancels every cell, its synchronisation channel too, and gives their broadcast symbols and what is left."`
	cdma.Inputs
	Symbols  sdk.Out[complex64] `port:"symbols" kind:"cdma.broadcast" help:"each slot, by cell: the P-CCPCH's ten symbols over their noise, from the one that starts nearest the slot"`
	Residual sdk.Out[complex64] `port:"residual" kind:"samples" optional:"true" help:"the samples less all the cells, in which to search for more"`
	settings

	pipeline *cancel.Pipeline
}

func (b *broadcastBlock) Init(env sdk.Env) (err error) {
	const commonSF = 128 // of speech, which sets how finely codes are told apart
	if b.Response.Format.Size("transmitters") != 1 {
		return b.Response.Mismatch("the response of one transmit antenna")
	}
	b.Symbols.Format = cdma.BroadcastFormat(b.Cells.Format)
	b.Residual.Step = cdma.SlotSamples
	b.pipeline, err = cancel.NewPipeline(env, &b.Inputs, cancel.Design{
		Plan:      cdma.Plan{SF: commonSF, Standard: cdma.StandardOf(b.Samples.Format)},
		Visits:    b.visits(),
		NewMethod: func(c *cancel.Canceller) cancel.Method { return &listener{c, newPasses(c, b.settings)} },
	})
	return err
}

func (b *broadcastBlock) Work() error {
	for b.pipeline.Ready() && b.Symbols.Len() > 0 && b.Residual.Len() >= b.Residual.Step {
		slot := b.Take()
		out := cancel.Output{Symbols: b.Symbols.Produce(1), Samples: b.Residual.Produce(slot.Samples)}
		if !b.Residual.Connected() {
			out.Samples = nil
		}
		b.pipeline.Add(slot, nil, out)
	}
	b.pipeline.Run()
	return nil
}

// listener receives every cell's broadcast channel, in the slots of one worker.
type listener struct {
	canceller *cancel.Canceller
	passes    *passes
}

func (l *listener) Receive(out cancel.Output) {
	l.passes.run(func(*cancel.Source) bool { return true }, func(source *cancel.Source, noise float32) {
		takeBroadcast(out.Symbols, source, noise)
	})
	if out.Samples != nil {
		l.canceller.Store(out.Samples)
	}
	for _, source := range slices.Backward(l.canceller.Order) {
		l.receiveBothAntennas(out.Symbols, source)
	}
}

// takeBroadcast writes a source's P-CCPCH over its noise, or zeros if that is not finite.
func takeBroadcast(symbols []complex64, source *cancel.Source, noise float32) {
	out := symbols[source.Beam.Position*cdma.SlotPilots:][:cdma.SlotPilots]
	vec.Scale(out, source.Tree.Bins(cdma.PilotChips, cdma.BroadcastRow)[1:][:cdma.SlotPilots], 1/noise)
	if !dsp.PositiveFinite(vec.Energy(out)) {
		clear(out)
	}
}

// receiveBothAntennas gives the symbols of a cell with transmit diversity anew. Its antennas share their codes, so
// each spoils the other's decisions. They are put back, and each gets the matched filter hᴴR⁻¹y, whose cross terms STTD cancels.
// Take the weakest cell first, since what is put back stays.
func (l *listener) receiveBothAntennas(symbols []complex64, source *cancel.Source) {
	c := l.canceller
	other := c.OtherAntenna(source)
	if other == nil || !source.Beam.Cell.IsSecondAntenna() {
		return
	}
	c.AddBack(source)
	c.AddBack(other)
	for _, antenna := range [2]*cancel.Source{source, other} {
		noise := c.Equalise(antenna)
		if noise == 0 {
			clear(c.Chips)
		}
		c.Load(antenna)
		takeBroadcast(symbols, antenna, noise+float32(c.Left(antenna)))
	}
}

func (b *broadcastBlock) Results() map[string]any {
	return map[string]any{"active_codes": b.pipeline.Census.Results()}
}

// Summary has nothing to tell: the tables are too long for it.
func (*broadcastBlock) Summary() string { return "\n" }
