package cancel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// The tests' samples start testBefore before the slot, and their cells' chips at testStart.
const (
	testStart   = -cdma.PilotChips
	testBefore  = 4 * cdma.PilotChips
	testSamples = cdma.SlotSamples + 2*testBefore
)

func loadedBuffer(g *grid, samples []complex64) *buffer {
	b := newBuffer(g)
	b.load(samples, testBefore, span{testStart, testStart + cdma.BufferChips})
	return b
}

// echoes returns a response of three paths, which lie within four chips of one another.
func echoes(random *rand.Rand, w cdma.Window) []complex64 {
	response := vec.Make(w.Fingers())
	for range 3 {
		delay := 8 * random.Float64()
		for antenna, gain := range signals.Noise(random.Uint64(), w.Antennas) {
			for d := range w.Delays {
				response[d*w.Antennas+antenna] += vec.Scaled(float32(w.Standard.Pulse(float64(d+w.First)-delay)), gain)
			}
		}
	}
	return response
}

// convolve adds to the samples the signal of some chips, by its definition.
func convolve(samples, chips, response []complex64, w cdma.Window) {
	for n, chip := range chips {
		first := (testBefore + cdma.SamplesPerChip*(testStart+n) + w.First) * w.Antennas
		vec.ScaleComplexAdd(samples[first:][:len(response)], response, chip)
	}
}

func errorDB(got, want []complex64) float64 {
	difference := slices.Clone(got)
	vec.ScaleAdd(difference, want, -1)
	return dsp.DB(float64(vec.Energy(difference) / vec.Energy(want)))
}

func drawWindow(t *rapid.T) cdma.Window {
	standard := rapid.SampledFrom([]cdma.Standard{cdma.WCDMA, cdma.CDMA2000}).Draw(t, "standard")
	return cdma.WindowAround(rapid.IntRange(16, 64).Draw(t, "before"), rapid.IntRange(24, 128).Draw(t, "after"), rapid.IntRange(1, 3).Draw(t, "antennas"), standard)
}

func TestABufferFiltersAsTheSumsInTimeDo(t *testing.T) {
	const mostErrorDB = -50 // the pulse's tails, cut off by the window, reach a little beyond its band
	rapid.Check(t, func(t *rapid.T) {
		random, w := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), drawWindow(t)
		g, response, chips := newGrid(w), echoes(random, w), signals.Noise(1, cdma.BufferChips)
		h := g.newFilter()
		g.transform(h, response)
		samples := vec.Make(testSamples * w.Antennas)
		convolve(samples, signals.Noise(2, cdma.BufferChips), echoes(random, w), w)

		b := loadedBuffer(g, samples)
		b.add(chips, testStart, h)
		convolve(samples, chips, response, w)
		slot, got := samples[testBefore*w.Antennas:][:cdma.SlotSamples*w.Antennas], vec.Make(cdma.SlotSamples*w.Antennas)
		b.store(got)
		if e := errorDB(got, slot); !(e < mostErrorDB) || math.Abs(b.slotEnergy()/float64(vec.Energy(slot))-1) > 1e-3 {
			t.Fatalf("add is off by %.1f dB, and the energy is %v for %v", e, b.slotEnergy(), vec.Energy(slot))
		}

		matched, correlation := vec.Make(cdma.SlotChips), vec.Make(w.Fingers())
		for n, chip := range inner(chips) {
			fingers := samples[(testBefore+cdma.SamplesPerChip*n+w.First)*w.Antennas:][:w.Fingers()]
			matched[n] = vec.Correlate(fingers, response)
			vec.ScaleComplexAdd(correlation, fingers, vec.Conj(chip))
		}
		got = got[:cdma.SlotChips]
		b.combine(got, 0, h)
		vec.Scale(got, got, b.matchedScale())
		if e := errorDB(got, matched); !(e < mostErrorDB) {
			t.Fatalf("combine is off by %.1f dB", e)
		}
		got = got[:w.Fingers()]
		b.correlate(got, inner(chips), 0)
		if e := errorDB(got, correlation); !(e < mostErrorDB) {
			t.Fatalf("correlate is off by %.1f dB", e)
		}
	})
}
