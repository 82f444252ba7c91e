package peers

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/turbo"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// itpp runs testdata/turbo.cpp.
type itpp string

func (program itpp) run(t *testing.T, mode string, first, last int, in []byte) []byte {
	c := exec.CommandContext(t.Context(), string(program), mode, fmt.Sprint(first), fmt.Sprint(last))
	c.Stdin, c.Stderr = bytes.NewReader(in), t.Output()
	out, err := c.Output()
	flowtest.Must(t, err)
	return out
}

func randomBits(r *rand.Rand, n int) []uint8 {
	bits := make([]uint8, n)
	for i := range bits {
		bits[i] = uint8(r.Uint32() & 1)
	}
	return bits
}

func TestTheTurboCodeAgainstITPP(t *testing.T) {
	flowtest.Long(t)
	if _, err := os.Stat("/usr/include/itpp"); err != nil {
		flowtest.Lacks(t, "Debian's libitpp-dev and g++")
	}
	program := itpp(filepath.Join(t.TempDir(), "turbo"))
	if text, err := exec.Command("g++", "-O1", "-o", string(program), "testdata/turbo.cpp", "-litpp").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	t.Run("every size is coded alike", program.encodes)
	for _, c := range []struct {
		bits, blocks int
		ebn0DB       float64
	}{{40, 10000, 2.5}, {500, 800, 1.2}, {5114, 100, 0.65}} {
		t.Run(fmt.Sprint("decoding ", c.bits), func(t *testing.T) { program.decodes(t, c.bits, c.blocks, c.ebn0DB) })
	}
}

func (program itpp) encodes(t *testing.T) {
	in := randomBits(rand.New(rand.NewPCG(1, 1)), turbo.MaxBits*(turbo.MaxBits+1)/2)
	theirs, code := program.run(t, "encode", turbo.MinBits, turbo.MaxBits, in), turbo.New(turbo.MinBits)
	for bits := turbo.MinBits; bits <= turbo.MaxBits; bits++ {
		code.Resize(bits)
		coded, order := make([]uint8, turbo.Coded(bits)), numeric.View[int32](slices.Clone(theirs[:4*bits]))
		if !slices.Equal(order, code.Interleaver()) {
			t.Fatalf("the interleavers differ for %d bits", bits)
		}
		code.Encode(coded, in[:bits])
		if !bytes.HasPrefix(theirs[4*bits:], coded) {
			t.Fatalf("the coded bits differ for %d bits", bits)
		}
		in, theirs = in[bits:], theirs[4*bits+len(coded):]
	}
}

// decodes gives both the same noise, on the steep part of the curve. Ours has 0.1 dB less of it, and may then make no more errors.
func (program itpp) decodes(t *testing.T, bits, blocks int, ebn0DB float64) {
	r, code := rand.New(rand.NewPCG(2, 2)), turbo.New(bits)
	sent, coded, noise := randomBits(r, bits*blocks), make([]uint8, blocks*turbo.Coded(bits)), signals.Noise(3, blocks*turbo.Coded(bits))
	for i := range blocks {
		code.Encode(coded[i*turbo.Coded(bits):][:turbo.Coded(bits)], sent[i*bits:][:bits])
	}
	receive := func(ebn0DB float64) (llrs []float32) {
		for i, bit := range coded {
			llrs = append(llrs, 1-2*float32(bit)+real(noise[i])*float32(math.Sqrt(3/dsp.FromDB(ebn0DB))))
		}
		return llrs
	}
	ours := func(ebn0DB float64) []uint8 {
		decoder, llrs, got := code.NewDecoder(), receive(ebn0DB), make([]uint8, len(sent))
		for i := range blocks {
			decoder.Decode(got[i*bits:][:bits], llrs[i*turbo.Coded(bits):][:turbo.Coded(bits)], 8)
		}
		return got
	}
	rate := func(got []uint8) (share float64) {
		for i, bit := range sent {
			share += float64(bit^got[i]) / float64(len(sent))
		}
		return share
	}
	theirs, later := rate(program.run(t, "decode", bits, bits, numeric.View[byte](receive(ebn0DB)))), rate(ours(ebn0DB+0.1))
	t.Logf("IT++'s BER at %g dB is %.2g; ours is %.2g, %.2g and %.2g at −0.1, 0 and +0.1 dB from there", ebn0DB, theirs, rate(ours(ebn0DB-0.1)), rate(ours(ebn0DB)), later)
	if later > theirs || theirs > 0.05 || theirs == 0 {
		t.Error("ours is more than 0.1 dB behind, or the point is off the curve")
	}
}
