package downlink

import "github.com/flowrun-dsp/flowrun/core/dsp"

// stretchSlots is what the table's levels cover while the flow runs: 40 ms of W-CDMA, so that a change soon shows.
const stretchSlots = 60

// levels are a cell's powers, summed over the slots in which it was measured.
type levels struct {
	slots                 int
	pilot, io             float64
	rakeSignal, rakeNoise float64
}

func (l *levels) add(more levels) {
	l.slots += more.slots
	l.pilot += more.pilot
	l.io += more.io
	l.rakeSignal += more.rakeSignal
	l.rakeNoise += more.rakeNoise
}

func (l levels) ecIoDB() float64  { return dsp.DB(l.pilot / l.io) }
func (l levels) pilotDB() float64 { return dsp.DB(l.pilot / float64(l.slots)) }
func (l levels) sirDB() float64   { return dsp.DB(l.rakeSignal / l.rakeNoise) }
