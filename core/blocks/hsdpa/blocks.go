// Package hsdpa holds the blocks of the coded HSDPA link: the scheduler with its HARQ processes, the HS-DSCH in each direction, and the CQI.
package hsdpa

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/hsdsch"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Blocks returns the types named hsdpa.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("hsdpa", sdk.Type[scheduler]("schedule"), sdk.Type[encoder]("encode"), sdk.Type[decoder]("decode"), sdk.Type[reporter]("cqi"))
}

const (
	spreadingFactor = 16
	mostProcesses   = 16
)

// link is what a control stream's format fixes.
type link struct {
	streams, codes, processes, softBits, mostBits, every int

	offsetChips  int  // of the subframes from the frame
	varyingCodes bool // the schedule says how many of the codes each subframe uses
}

func subframeRate() sdk.Rate { return cdma.WCDMA.Every(cdma.SubframeSlots * cdma.SlotChips) }

func (l link) byStream() sdk.Format {
	return sdk.Format{Shape: []sdk.Axis{{Name: "streams", Size: l.streams}}, Rate: subframeRate()}
}

func (l link) control() sdk.Format {
	f := l.byStream()
	f.Attrs = map[string]float64{"codes": float64(l.codes), "processes": float64(l.processes), "soft_bits": float64(l.softBits), "most_bits": float64(l.mostBits), "every": float64(l.every)}
	if l.offsetChips != 0 {
		f.Attrs["offset_chips"] = float64(l.offsetChips)
	}
	if l.varyingCodes {
		f.Attrs["varying_codes"] = 1
	}
	return f
}

func (l link) blocks() sdk.Format {
	f := l.byStream()
	f.Kind = "bits"
	f.Element = "u8"
	f.Shape = append(f.Shape, sdk.Axis{Name: "bits", Size: l.mostBits})
	return f
}

func (l link) plan() cdma.Plan {
	return cdma.Plan{Streams: l.streams, Codes: l.codes, SF: spreadingFactor}
}

// slots is how many of a subframe's the symbols cover. A block's first subframe, at the start or after a swap, may be under way.
func (l link) slots(isFirst bool) int {
	if isFirst && l.offsetChips != 0 {
		return l.offsetChips / cdma.SlotChips
	}
	return cdma.SubframeSlots
}

// checkSchedule checks the optional input from which a coder learns each subframe's codes.
func (l link) checkSchedule(schedule *sdk.In[cdma.Grant], control *sdk.In[cdma.Transport]) error {
	switch {
	case !schedule.Connected() && l.varyingCodes:
		return control.Mismatch("a fixed number of codes, unless its input schedule is connected too")
	case schedule.Connected() && (schedule.Format.Rate != subframeRate() || schedule.Format.Width() != l.streams*l.codes):
		return schedule.Mismatch("one item a subframe, with the control stream's streams and codes")
	}
	return nil
}

// takeCodes consumes a subframe of the schedule, if there is one, and returns how many codes are in use, from the first on.
func (l link) takeCodes(schedule *sdk.In[cdma.Grant]) (codes int) {
	if !schedule.Connected() {
		return l.codes
	}
	for _, g := range schedule.Consume(1)[:l.codes] {
		if g.Bits != 0 {
			codes++
		}
	}
	return codes
}

func linkOf(control *sdk.In[cdma.Transport]) (link, error) {
	f := control.Format
	l := link{
		streams:      f.Width(),
		codes:        int(f.Attrs["codes"]),
		processes:    int(f.Attrs["processes"]),
		softBits:     int(f.Attrs["soft_bits"]),
		mostBits:     int(f.Attrs["most_bits"]),
		every:        int(f.Attrs["every"]),
		offsetChips:  int(f.Attrs["offset_chips"]),
		varyingCodes: f.Attrs["varying_codes"] == 1,
	}
	if l.offsetChips != 0 && l.offsetChips != cdma.StandardOffsetChips {
		return l, control.Mismatch("an offset_chips of 0 or %d", cdma.StandardOffsetChips)
	}
	if f.Rate != subframeRate() || l.streams > 2 || min(l.codes, l.processes, l.mostBits) < 1 || l.codes >= spreadingFactor || l.processes > mostProcesses || l.mostBits > hsdsch.MostBits {
		return l, control.Mismatch("one item a subframe, for up to two streams, with the attributes that hsdpa.schedule gives")
	}
	return l, nil
}

func (l link) format(t cdma.Transport, codes int) (hsdsch.Format, error) {
	f := hsdsch.Format{Bits: int(t.Bits), Codes: codes, BitsPerSymbol: int(t.BitsPerSymbol), Version: int(t.Version), SoftBits: l.softBits}
	if f.Bits > l.mostBits || t.Process < 0 || int(t.Process) >= l.processes {
		return f, fmt.Errorf("the control stream has %+v, and allows %s and %s", t, text.Count(l.mostBits, "bit", "bits"), text.Count(l.processes, "process", "processes"))
	}
	return f, f.Check()
}
