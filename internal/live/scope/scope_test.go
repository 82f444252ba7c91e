package scope

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func formatOf(t *testing.T, text string) block.Format {
	f, err := block.ParseFormat(text)
	flowtest.Must(t, err)
	return f
}

func TestAWindowIsAnUnbrokenStretchOfItemsThatAreNew(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 50).Draw(t, "size")
		var w window
		w.open(8, size)
		var written, looked int64
		for _, count := range rapid.SliceOf(rapid.IntRange(0, 60)).Draw(t, "steps, with 0 for a frame") {
			if count > 0 {
				items := make([]int64, count)
				for i := range items {
					items[i] = written + int64(i)
				}
				w.take(written, numeric.View[byte](items), nil)
				written += int64(count)
				continue
			}
			first, bytes := w.latest()
			items := numeric.View[int64](bytes)
			for i, item := range items {
				if item != first+int64(i) {
					t.Fatalf("from %d the window has %v", first, items)
				}
			}
			if wantEnd := min(written, looked+int64(size)); len(items) > size || written > looked && first+int64(len(items)) != wantEnd || written == looked && len(items) > 0 {
				t.Fatalf("of the items from %d to %d the window has %v", looked, written, items)
			}
			looked = written
		}
	})
}

func TestTakingItemsAllocatesNothing(t *testing.T) {
	var w window
	w.open(8, 100)
	items := make([]byte, 8*30)
	var index int64
	allocations := testing.AllocsPerRun(50, func() {
		for range 5 {
			w.take(index, items, nil)
			index += 30
		}
		w.latest()
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// White noise of power P at a rate R has the density P/R, and a tone's bins sum to its power.
func TestASpectrumHasTheLevelsOfTheory(t *testing.T) {
	const rate, toneHz, noisePower = 1e6, -250e3, 0.01
	draw, count := Spectrum.drawer(formatOf(t, "samples cf32[antennas=2] @ 1e6"))
	random := rand.New(rand.NewPCG(1, 0))
	var items []complex64
	for n := range count {
		noise := complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(noisePower/2), 0)
		items = append(items, complex64(noise), complex64(cmplx.Rect(2, 2*math.Pi*toneHz*float64(n)/rate)))
	}
	plot := draw(0, numeric.View[byte](items)).(sdk.Plot)
	for antenna, want := range []float64{noisePower, 4} {
		var power float64
		for _, densityDB := range plot.Series[antenna].Y {
			power += math.Pow(10, densityDB/10) * rate / float64(len(plot.Series[antenna].Y))
		}
		if math.Abs(power/want-1) > 0.04 {
			t.Errorf("antenna %d has the power %v, want %v", antenna, power, want)
		}
	}
	tone := plot.Series[1]
	if peak := tone.X[slices.Index(tone.Y, slices.Max(tone.Y))]; peak != toneHz/1e6 || plot.XLabel != "Frequency (MHz)" || tone.Name != "antenna 1" {
		t.Errorf("%s has its peak at %v, in %s", tone.Name, peak, plot.XLabel)
	}
}

func TestAToneStandsStill(t *testing.T) {
	draw, count := Time.drawer(formatOf(t, "samples f32 @ 48000"))
	for _, phase := range []float64{0, 1, 2, 4} {
		items := make([]float32, count)
		for n := range items {
			items[n] = float32(math.Sin(phase + 2*math.Pi*float64(n)/64))
		}
		if line := draw(0, numeric.View[byte](items)).(sdk.Plot).Series[0]; math.Abs(line.Y[0]) > 0.1 || line.Y[16] < 0.99 || line.X[48] != 1 {
			t.Errorf("from the phase %v it starts %v, at %v ms", phase, line.Y[:17], line.X[:2])
		}
	}
}

func TestAConstellationPartsTheStreamsAndATableCutsPacketsToLength(t *testing.T) {
	draw, _ := Constellation.drawer(formatOf(t, "symbols cf32[streams=2,codes=2] @ 1"))
	plot := draw(0, numeric.View[byte]([]complex64{1, 2, 3i, 4i, 5, 0, 6i, 7i})).(sdk.Plot)
	if !slices.Equal(plot.Series[0].X, []float64{1, 2, 5}) || !slices.Equal(plot.Series[1].Y, []float64{3, 4, 6, 7}) || plot.Series[1].Name != "stream 1" {
		t.Errorf("%+v", plot.Series)
	}
	draw, _ = Values.drawer(formatOf(t, "packets {start:i64,length:i64,items:u8[8]} @ 1"))
	table := draw(7, numeric.View[byte]([]int64{100, 2, 0xcdab, 200, 1, 0x10})).(sdk.Table)
	if want := [][]string{{"8", "200", "1", "10"}, {"7", "100", "2", "abcd"}}; !slices.EqualFunc(table.Rows, want, slices.Equal) {
		t.Errorf("%q", table.Rows)
	}
}

func TestEveryViewTakesAnyBytes(t *testing.T) {
	elements := []string{"cf32", "f32", "f64", "i32", "i64", "u8", "{a:u8,b:cf32[3],c:f64}", "{start:i64,length:i64,items:u8[8]}"}
	rapid.Check(t, func(t *rapid.T) {
		f := block.Format{
			Kind:    rapid.SampledFrom([]string{"samples", "symbols", "packets", "other"}).Draw(t, "kind"),
			Element: rapid.SampledFrom(elements).Draw(t, "element"),
			Rate:    block.Hz(rapid.SampledFrom([]float64{0.001, 1500, 1e12}).Draw(t, "rate")),
		}
		for _, size := range rapid.SliceOfN(rapid.SampledFrom([]int{1, 2, 3, 15, 70}), 0, 2).Draw(t, "shape") {
			f.Shape = append(f.Shape, block.Axis{Name: "streams", Size: size})
		}
		draw, wanted := rapid.SampledFrom(ViewsOf(f)).Draw(t, "view").drawer(f)
		items := make([]byte, f.ItemBytes()*rapid.SampledFrom([]int{1, wanted/2 + 1, max(wanted, 1)}).Draw(t, "items"))
		if rapid.Bool().Draw(t, "random") {
			_, _ = rand.NewChaCha8([32]byte{rapid.Byte().Draw(t, "seed")}).Read(items)
		}
		const mostBytes = 300 << 10
		if text, err := json.Marshal(draw(0, items)); err != nil || len(text) > mostBytes {
			t.Fatalf("%d bytes, %v", len(text), err)
		}
	})
}
