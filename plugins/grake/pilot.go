package grake

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

const (
	slotPilots = cdma.SlotChips / cdma.PilotChips
	// pilotFreedom is how many independent values of noise a slot's pilot symbols hold after detrend.
	pilotFreedom = slotPilots - 4
)

// detrend turns a slot's pilot symbols into their noise. It takes a straight line out of those in
// which the two antennas' pilots agree, and another out of the rest. With the pilot's gain of 256,
// a channel that merely drifts would otherwise pass for much noise.
var detrend = func() (rows [slotPilots][slotPilots]float32) {
	for i := range rows {
		var times []float64
		for j := range rows {
			if cdma.PilotSign(1, j) == cdma.PilotSign(1, i) {
				times = append(times, float64(j))
			}
		}
		mean, variance := stat.PopMeanVariance(times, nil)
		for _, t := range times {
			rows[i][int(t)] = -float32((1 + (float64(i)-mean)*(t-mean)/variance) / float64(len(times)))
		}
		rows[i][i]++
	}
	return rows
}()

// pilotNoise measures the noise of the combined values on the pilot, and averages it over slots.
type pilotNoise struct {
	average [2][2]complex64 // relative to each slot's own scale, since the weights may have any
	slots   int
}

const noiseMemory = 24 // slots

// correct replaces the noise in gains. With calibrate set it only scales the predicted noise,
// which follows a fading channel from slot to slot as no average can.
func (p *pilotNoise) correct(gains []cdma.Gain, bins [][]complex64, whole bool, sf int, calibrate bool) {
	beams := len(bins)
	var scale [2]float32
	for n := range beams {
		g := gains[n*beams+n]
		if scale[n] = float32(cmplx.Abs(complex128(g.Response))); calibrate {
			scale[n] = float32(math.Sqrt(float64(max(real(g.Noise), 0))))
		}
	}
	if calibrate && p.slots == 0 { // the prediction counts as much as a few slots
		p.average[0][0], p.average[1][1], p.slots = 1, 1, noiseMemory/2
	}
	if whole {
		p.measure(bins, scale, sf)
	}
	for i := 0; i < len(gains) && p.slots > 0; i++ {
		n, m := i/beams, i%beams
		if calibrate {
			gains[i].Noise = kernel.Scaled(float32(math.Sqrt(float64(real(p.average[n][n])*real(p.average[m][m])))), gains[i].Noise)
		} else {
			gains[i].Noise = kernel.Scaled(scale[n]*scale[m], p.average[n][m])
		}
	}
}

func (p *pilotNoise) measure(bins [][]complex64, scale [2]float32, sf int) {
	each := cdma.PilotChips / sf
	var noise [2][slotPilots]complex64
	for n := range bins {
		var symbols [slotPilots]complex64
		for period := 0; period < slotPilots*each && scale[n] > 0; period++ {
			symbols[period/each] += kernel.Scaled(1/scale[n], bins[n][period*sf])
		}
		for k := range noise[n] {
			kernel.FIR(kernel.Floats(noise[n][k:k+1]), kernel.Floats(symbols[:]), detrend[k][:], 2)
		}
	}
	total := float64(kernel.Energy(noise[0][:]) + kernel.Energy(noise[1][:]))
	if !(total > 0) || math.IsInf(total, 0) {
		return
	}
	p.slots = min(p.slots+1, noiseMemory)
	for i := range 4 {
		n, m := i/2, i%2
		latest := kernel.Scaled(1/float32(each*pilotFreedom), kernel.Correlate(noise[n][:], noise[m][:]))
		switch {
		case scale[n] == 0 || scale[m] == 0: // an idle stream
		case p.average[n][m] == 0:
			p.average[n][m] = latest
		default:
			p.average[n][m] += kernel.Scaled(1/float32(p.slots), latest-p.average[n][m])
		}
	}
}
