package turbo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp/turbo"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// Every tenth coded bit arrives wrong, and the block still decodes.
func Example() {
	const bits = 320
	code := turbo.New(bits)
	sent, coded := slices.Repeat([]uint8{1, 0, 0, 1}, bits/4), make([]uint8, turbo.Coded(bits))
	code.Encode(coded, sent)

	llrs := make([]float32, len(coded))
	for i, bit := range coded {
		llrs[i] = 1 - 2*float32(bit)
		if i%10 == 0 {
			llrs[i] = -llrs[i]
		}
	}

	received := make([]uint8, bits)
	code.NewDecoder().Decode(received, llrs, 8)
	fmt.Println(len(coded), slices.Equal(received, sent))
	// Output: 972 true
}

// The tests of internal/dev/peers hold the code and its error rates against IT++.
func TestAnySizeDecodesWithItsDataBitsErased(t *testing.T) {
	code := turbo.New(turbo.MinBits)
	decoder := code.NewDecoder()
	rapid.Check(t, func(t *rapid.T) {
		bits := rapid.IntRange(turbo.MinBits, turbo.MaxBits).Draw(t, "bits")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sent, coded := make([]uint8, bits), make([]uint8, turbo.Coded(bits))
		for i := range sent {
			sent[i] = uint8(random.IntN(2))
		}
		code.Resize(bits)
		code.Encode(coded, sent)
		llrs := make([]float32, len(coded))
		for i, bit := range coded {
			llrs[i] = 1 - 2*float32(bit)
			if i%6 == 0 {
				llrs[i] = float32(math.NaN())
			}
		}
		received := make([]uint8, bits)
		decoder.Decode(received, llrs, 4)
		if !slices.Equal(received, sent) {
			t.Fatal("the block is wrong")
		}
	})
}

func TestMisusePanics(t *testing.T) {
	code, bits := turbo.New(40), make([]uint8, 133)
	decoder := code.NewDecoder()
	flowtest.Panics(t, "from 40 to 5114 bits, not 39", func() { turbo.New(39) })
	flowtest.Panics(t, "out has 133 values, but a block of 40 bits needs 132", func() { code.Encode(bits, bits[:40]) })
	flowtest.Panics(t, "in place", func() { code.Encode(bits[:132], bits[:40]) })
	flowtest.Panics(t, "turbo.Load: llrs has 131", func() { decoder.Load(make([]float32, 131)) })
	flowtest.Panics(t, "turbo.Iterate: no block", decoder.Iterate)
	decoder.Load(make([]float32, 132))
	flowtest.Panics(t, "turbo.Bits: out has 39", func() { decoder.Bits(bits[:39]) })
	code.Resize(41)
	flowtest.Panics(t, "turbo.Iterate: no block", decoder.Iterate)
}
