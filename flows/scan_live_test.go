package flows_test

import (
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// asDongleBytes stores samples as an RTL-SDR does, with room for their peaks.
func asDongleBytes(samples []complex64) (stored []byte) {
	const rmsSteps = 25
	scale := rmsSteps / math.Sqrt(float64(vec.Energy(samples))/float64(len(samples)))
	for _, part := range vec.Floats(samples) {
		stored = append(stored, byte(min(max(math.Round(128+scale*float64(part)), 0), 255)))
	}
	return stored
}

// The server sends a rush that no machine keeps up with, then a trickle, and ends with another rush.
func TestALiveScanThatFallsBehindSaysWhatShareItLookedAt(t *testing.T) {
	t.Parallel()
	const rateHz, seconds, rushS, trickleS = 7.68e6, 1.0, 0.45, 0.1
	stored := asDongleBytes(simulated(t, fmt.Sprint("neighbours=[205] duration=", seconds+0.01)))
	bytesIn := func(seconds float64) int { return 2 * int(seconds*rateHz) }
	address := flowtest.Serve(t, func(conn net.Conn) {
		_, _ = conn.Write(slices.Concat([]byte(flowtest.RTLGreeting), stored[:bytesIn(rushS)]))
		for packet := range slices.Chunk(stored[bytesIn(rushS):bytesIn(rushS+trickleS)], bytesIn(0.001)) {
			time.Sleep(20 * time.Millisecond)
			_, _ = conn.Write(packet)
		}
		_, _ = conn.Write(stored[bytesIn(rushS+trickleS):])
		_, _ = io.Copy(io.Discard, conn)
	})
	settings := fmt.Sprintf("input=rtl_tcp://%s frequency_hz=9e8 sample_rate=%.0f recording.any_rate=true recording.buffer_s=0.1 duration=%g",
		address, rateHz, seconds)
	result, _ := flowtest.Logged(t, "cell_scan", with(strings.Fields(settings)...))

	received := flowtest.Get[float64](t, result, "recording", "items")
	share := flowtest.Get[float64](t, result, "coverage", "share")
	if want := received / (seconds * rateHz); math.Abs(share-want) > 1e-6 || share < 0.1 || share > 0.9 {
		t.Errorf("the share is %.4f, and the radio gave %.4f of its samples", share, want)
	}
	cells := cellsOf(t, result)
	if len(cells) != 2 || cells[0].Cell != 100 || cells[1].Cell != 205 || len(cells[0].BCH) == 0 {
		t.Errorf("in %.0f%% of the signal it finds %+v", 100*share, cells)
	}
}

func TestARecordingIsScannedWholeAndAlikeOnAnyNumberOfThreads(t *testing.T) {
	t.Parallel()
	input := recorded(t, simulated(t, "duration=0.06"), 7.68e6)
	run := func(threads int, chunkSeed uint64) string {
		o := with(strings.Fields(input)...)
		o.Threads, o.ChunkSeed = threads, chunkSeed
		result := flowtest.Run(t, "cell_scan", o)
		if share := flowtest.Get[float64](t, result, "coverage", "share"); share != 1 || len(cellsOf(t, result)) != 4 {
			t.Errorf("on %d threads it looks at %g of the recording, and finds %+v", threads, share, cellsOf(t, result))
		}
		return fmt.Sprint(flowtest.Get[any](t, result, "scan", "cells"))
	}
	want := run(1, 0)
	for threads, chunkSeed := range map[int]uint64{2: 1, 8: 2, 64: 0} {
		if got := run(threads, chunkSeed); got != want {
			t.Errorf("on %d threads the cells are\n%s\nand on one\n%s", threads, got, want)
		}
	}
}
