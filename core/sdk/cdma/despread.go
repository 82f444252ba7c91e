package cdma

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Despread descrambles whole symbols of chips, and correlates each with every code of one spreading factor.
// For symbol m and Hadamard row k it gives
//
//	bins[m·sf + k] = Σₙ (−1)^popcount(k & n)·scrambling[m·sf + n]*·chips[m·sf + n]
//
// bins is as long as chips, and may be chips. The scrambling code may be longer.
func Despread(bins, chips, scrambling []complex64, sf int) {
	checkLength("Despread", "bins", len(bins), len(chips))
	if len(scrambling) < len(chips) {
		panic(fmt.Sprintf("cdma.Despread: there are %d chips, but only %d of the scrambling code", len(chips), len(scrambling)))
	}
	if sf < 1 || !numeric.PowerOfTwo(sf) || len(chips)%sf != 0 {
		panic(fmt.Sprintf("cdma.Despread: sf is %d, but must be a power of two that divides the %d chips", sf, len(chips)))
	}
	vec.MulConj(bins, chips, scrambling[:len(chips)])
	fft.Hadamard(bins, sf)
}

// Pick copies one stream's codes from despread bins to their places among symbols, which has the format of
// [Plan.Symbols]. A code that is not in use gives zeros. grants is an item of the schedule that has passed
// [Plan.Check]. bins holds SF values for each symbol period, and may be longer.
func (p Plan) Pick(symbols, bins []complex64, grants []Grant, stream int) {
	p.checkPick(symbols, bins, grants, stream)
	width := p.Streams * p.Codes
	// A few codes at a time are taken period by period, so that each line of the cache is met once.
	var rows [16]int
	for first := stream * p.Codes; first < (stream+1)*p.Codes; first += len(rows) {
		group := grants[first:min(first+len(rows), (stream+1)*p.Codes)]
		for i, grant := range group {
			rows[i] = idleRow
			if grant.Bits != 0 {
				checkRange("Pick", "a grant's code", int(grant.Code), 0, p.SF-1)
				rows[i] = p.Row(grant)
			}
		}
		for period := range len(symbols) / width {
			pickPeriod(symbols[period*width+first:], bins[period*p.SF:][:p.SF], rows[:len(group)])
		}
	}
}

const idleRow = -1

func pickPeriod(symbols, bins []complex64, rows []int) {
	symbols = symbols[:len(rows)]
	for i, row := range rows {
		if uint(row) < uint(len(bins)) {
			symbols[i] = bins[row]
		} else {
			symbols[i] = 0
		}
	}
}

func (p Plan) checkPick(symbols, bins []complex64, grants []Grant, stream int) {
	checkRange("Pick", "the stream", stream, 0, p.Streams-1)
	width := p.Streams * p.Codes
	if len(grants) < width {
		panic(fmt.Sprintf("cdma.Pick: there are %d grants, but the plan has %d", len(grants), width))
	}
	if width == 0 || len(symbols)%width != 0 {
		panic(fmt.Sprintf("cdma.Pick: symbols has %d values, which is not whole periods of %d", len(symbols), width))
	}
	if periods := len(symbols) / width; len(bins) < periods*p.SF {
		panic(fmt.Sprintf("cdma.Pick: bins has %d values, but %d symbol periods need %d", len(bins), periods, periods*p.SF))
	}
}
