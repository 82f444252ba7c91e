package search

import (
	"math"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
)

// inNoise returns the pilots in noise of unit power.
func inNoise(samples int, pilots ...signals.Pilot) Signal {
	x := signals.Noise(1, samples)
	for _, p := range pilots {
		p.AddTo(x)
	}
	return Signal{Values: x, Antennas: 1}
}

func near(position, want int) bool { return max(position-want, want-position) <= 1 }

func TestListedCellsAreTimed22DecibelsUnderTheNoiseAndAnAbsentOneIsNot(t *testing.T) {
	cells := []cdma.Cell{{ID: 3}, {ID: 400}, {ID: 77}}
	signal := inNoise(PilotSamples, signals.Pilot{Cell: cells[0], Amplitude: 0.08, FrameStart: 12345}, signals.Pilot{Cell: cells[1], Amplitude: 0.3, FrameStart: 76000})
	if got, _ := NewPilots(cells).Locate(signal, -1); !near(got[0], 12345) || !near(got[1], 76000) || got[2] != -1 {
		t.Errorf("the frames start at %v", got)
	}
}

func TestSectorsAreToldApartByThePatternOfTheirOffsets(t *testing.T) {
	var cells []cdma.Cell
	var pilots []signals.Pilot
	for i, offset := range []int32{20, 24, 100} { // the serving sector is the weakest
		cells = append(cells, cdma.Cell{Standard: cdma.CDMA2000, ID: offset})
		pilots = append(pilots, signals.Pilot{Cell: cells[i], Amplitude: 0.1 * float64(1+i), FrameStart: 5000})
	}
	signal := inNoise(PilotSamples, pilots...)
	got, ambiguous := NewPilots(cells).Locate(signal, -1)
	if ambiguous || slices.ContainsFunc(got, func(position int) bool { return !near(position, 5000) }) {
		t.Errorf("the periods start at %v; ambiguous: %v", got, ambiguous)
	}
	if _, ambiguous := NewPilots(cells[:2]).Locate(inNoise(PilotSamples, pilots[0]), -1); ambiguous {
		t.Error("a lone pilot could only be the serving sector's, since that must be found")
	}
}

// N chips of amplitude a in unit noise correlate to (N·a)², and their energy is N·(1 + a²).
func TestAPilotsStrengthAndFrequencyAreAsTheoryHasThem(t *testing.T) {
	const amplitude, offsetHz, chips = 0.2, 1465, 38400 // a frequency that lies on a bin
	pilot := signals.Pilot{Cell: cdma.Cell{ID: 9}, Amplitude: amplitude, FrameStart: 700, Turns: offsetHz / sampleRate(cdma.WCDMA)}
	strength, turns := NewFinder(track.NewTuner(1)).Pilot(inNoise(2*chips+1024, pilot), cdma.Scrambling(pilot.Cell)[:chips], 700)
	turnInSymbol := math.Pi * offsetHz / 15e3
	want := chips * amplitude * amplitude / (1 + amplitude*amplitude) * math.Pow(math.Sin(turnInSymbol)/turnInSymbol, 2)
	if math.Abs(strength/want-1) > 3*math.Sqrt(2/want) || math.Abs(turns*sampleRate(cdma.WCDMA)-offsetHz) > 8 {
		t.Errorf("the strength is %.0f, want %.0f; the carrier is %.0f Hz", strength, want, turns*sampleRate(cdma.WCDMA))
	}
}

func TestTheThreeStepsFindEveryCellAndNoOther(t *testing.T) {
	signal := inNoise(SCHSamples,
		signals.Pilot{Cell: cdma.Cell{ID: 0}, Amplitude: 0.15, FrameStart: 100, SCH: true},
		signals.Pilot{Cell: cdma.Cell{ID: 365}, Amplitude: 0.4, FrameStart: 50001, SCH: true})
	found := NewFinder(track.NewTuner(1)).Cells(nil, signal)
	if len(found) != 2 || found[0].Cell != 365 || !near(found[0].Position, 50001) || found[1].Cell != 0 || !near(found[1].Position, 100) {
		t.Errorf("it finds %+v", found)
	}
}

func TestACarrierIsFoundFarOffAndInverted(t *testing.T) {
	const offsetHz = -31_300
	pilot := signals.Pilot{Cell: cdma.Cell{ID: 212}, Amplitude: 0.3, FrameStart: 4321, Turns: offsetHz / sampleRate(cdma.WCDMA), SCH: true}
	signal := inNoise(2*PilotSamples, pilot)
	vec.Conjugate(signal.Values)
	errorHz := func(c track.Carrier) float64 { return math.Abs(c.Turns*sampleRate(cdma.WCDMA) - offsetHz) }

	best, carrier := NewFinder(track.NewTuner(1)).Strongest(signal)
	if best.Cell != 212 || !near(best.Position, 4321) || !carrier.Inverted || errorHz(carrier) > 15 {
		t.Errorf("the SCH gives %+v at %+v", best, carrier)
	}
	if carrier := NewPilots([]cdma.Cell{pilot.Cell}).Carrier(signal, 0); !carrier.Inverted || errorHz(carrier) > 180 { // half a step
		t.Errorf("the pilot gives %+v", carrier)
	}
}

func TestAGroupsPilotsMeasureAsEachDoesWithItsOwnCode(t *testing.T) {
	const position = 31_007
	var signal phases
	signal.load(inNoise(2*PilotSamples, signals.Pilot{Cell: cdma.Cell{ID: 509}, Amplitude: 0.1, FrameStart: position}))
	for _, group := range []int{0, 63} {
		for i, got := range newPilotMeter().measureGroup(&signal, group, position) {
			cell := cdma.Cell{ID: int32(8*group + i)}
			want := newPilotMeter().measure(&signal, cdma.Scrambling(cell)[:cdma.WCDMA.FrameChips()], position)
			if math.Abs(got.strength/want.strength-1) > 1e-4 || got.strength > certain != (cell.ID == 509) {
				t.Errorf("cell %d has a strength of %.3f in its group, and %.3f alone", cell.ID, got.strength, want.strength)
			}
		}
	}
}
