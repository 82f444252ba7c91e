package hsdsch_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/radio/hsdsch"
)

func TestCodeBlocksDecodeAlikeSideBySide(t *testing.T) {
	const deviation, mostIterations = 1.05, 8 // an Eb/N0 of 1.3 dB, which takes a few iterations
	random := rand.New(rand.NewPCG(1, 2))
	inTurn, sideBySide := hsdsch.NewCoder(hsdsch.MostBits), hsdsch.NewCoder(hsdsch.MostBits)
	sideBySide.Each = func(jobs int, process func(worker, job int)) {
		var running sync.WaitGroup
		for job := range jobs {
			running.Go(func() { process(job, job) })
		}
		running.Wait()
	}
	for _, bits := range []int{hsdsch.MostBits, 3202, 12000} {
		sent, coded := make([]uint8, bits), make([]uint8, hsdsch.Coded(bits))
		for i := range sent {
			sent[i] = uint8(random.IntN(2))
		}
		inTurn.Encode(coded, sent)
		llrs := make([]float32, len(coded))
		for i, bit := range coded {
			llrs[i] = float32(1 - 2*float64(bit) + deviation*random.NormFloat64())
		}
		got := make([]uint8, bits)
		want, _ := inTurn.Decode(make([]uint8, bits), llrs, mostIterations)
		iterations, ok := sideBySide.Decode(got, llrs, mostIterations)
		if !ok || !slices.Equal(got, sent) || iterations != want || iterations < 2 {
			t.Errorf("%d bits: the CRC is %v after %d iterations, and in turn it took %d", bits, ok, iterations, want)
		}
	}
}
