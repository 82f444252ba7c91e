package main

import (
	"cmp"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// equaliser recovers one stream's chips y = wᴴx. Griffiths' rule needs no training, only the
// stream's response h, and settles at the MMSE weights R⁻¹h:
//
//	w ← w + μ·(h − x·y*) / |x|²
type equaliser struct {
	stride         int // values from one chip to the next
	taps, response []complex64
	chips          []complex64 // of one slot, descrambled
	noise          float32
}

func newEqualiser(taps, stride int) equaliser {
	return equaliser{stride: stride, taps: make([]complex64, taps), response: make([]complex64, taps), chips: make([]complex64, cdma.SlotChips)}
}

func conj(z complex64) complex64 { return complex(real(z), -imag(z)) }
func norm(z complex64) float32   { return real(z)*real(z) + imag(z)*imag(z) }

// aim applies a precoder to the serving cell's response, which is [transmitter][tap].
func (e *equaliser) aim(response, precoder []complex64) {
	clear(e.response)
	for transmitter, weight := range precoder {
		for k := range e.response {
			e.response[k] += weight * response[transmitter*len(e.response)+k]
		}
	}
}

func (e *equaliser) receive(samples, scrambling []complex64, speed float32) {
	var energy float32
	for _, x := range samples {
		energy += norm(x) * float32(len(e.taps)) / float32(len(samples))
	}
	step := complex(speed/(energy+1e-30), 0)
	for n := range e.chips {
		x := samples[n*e.stride:][:len(e.taps)]
		var y complex64
		for k, w := range e.taps {
			y += conj(w) * x[k]
		}
		for k, h := range e.response {
			e.taps[k] += step * (h - x[k]*conj(y))
		}
		e.chips[n] = y * conj(scrambling[n])
	}
}

// despread returns one symbol of an OVSF code.
func (e *equaliser) despread(period, sf, code int) (sum complex64) {
	row := cdma.WCDMA.HadamardRow(sf, code)
	for n, chip := range e.chips[period*sf:][:sf] {
		sum += chip * complex(float32(1-2*(bits.OnesCount(uint(row&n))%2))/float32(sf), 0)
	}
	return sum
}

// pilotNoise is the noise on a pilot symbol, smoothed over the slots. Symbols four apart are sent alike.
func (e *equaliser) pilotNoise() float32 {
	const apart, pairs = 4, cdma.SlotChips/cdma.PilotChips - 4
	var noise float32
	for k := range pairs {
		noise += norm(e.despread(k, cdma.PilotChips, 0)-e.despread(k+apart, cdma.PilotChips, 0)) / (2 * pairs)
	}
	e.noise = (7*cmp.Or(e.noise, noise) + noise) / 8
	return e.noise
}
