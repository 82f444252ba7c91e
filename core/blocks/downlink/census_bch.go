package downlink

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

// bchReceiver gathers a cell's last two frames of the P-CCPCH, and tries them as a block at the end of each.
type bchReceiver struct {
	plain, refined bchFrames
	follows        bool // the last frame ended a good block, so this one starts another
	sttd           bool // the last good block was sent so
}

// bchFrames is one reception of them: [older, newer][antenna].
type bchFrames [2][2]wcdma.BCHFrame

// hear takes a slot's symbols from each antenna, of which the second may be nil. first counts the first of them in the cell's frame.
func (r *bchReceiver) hear(decoder *wcdma.BCHDecoder, first int, antennas [2]*chain.Observation) (block wcdma.Block, good bool) {
	const frameSymbols = wcdma.FrameSlots * cdma.SlotPilots
	for k := range cdma.SlotPilots {
		symbol := (first + k) % frameSymbols
		at := symbol - symbol/cdma.SlotPilots - 1
		for a, seen := range antennas {
			if seen != nil && symbol%cdma.SlotPilots != 0 {
				sign := cdma.PilotSign(a, symbol)
				r.plain[1][a][at] = vec.Scaled(sign, seen.Symbols[k])
				r.refined[1][a][at] = vec.Scaled(sign, seen.Refined[k])
			}
		}
		if symbol != frameSymbols-1 {
			continue
		}
		if !r.follows {
			block, good = r.decode(decoder, antennas[1] != nil)
		}
		r.follows = good
		r.plain.shift()
		r.refined.shift()
	}
	return block, good
}

// decode tries both codings if there is a second pilot, since a cell may send that for MIMO alone.
func (r *bchReceiver) decode(decoder *wcdma.BCHDecoder, secondPilot bool) (block wcdma.Block, good bool) {
	for _, sttd := range [2]bool{r.sttd, !r.sttd} {
		if sttd && !secondPilot {
			continue
		}
		for _, frames := range [2]*bchFrames{&r.plain, &r.refined} {
			if block, good = frames.decode(decoder, sttd); good {
				r.sttd = sttd
				return block, true
			}
		}
	}
	return block, false
}

func (f *bchFrames) shift() { *f = bchFrames{f[1]} }

func (f *bchFrames) decode(decoder *wcdma.BCHDecoder, sttd bool) (wcdma.Block, bool) {
	var llrs [2 * wcdma.BCHFrameBits]float32
	for i := range f {
		frame := f[i][0]
		if sttd {
			frame = frame.Combined(&f[i][1])
		}
		for k, symbol := range frame {
			llrs[i*wcdma.BCHFrameBits+2*k] = real(symbol)
			llrs[i*wcdma.BCHFrameBits+2*k+1] = imag(symbol)
		}
	}
	return decoder.Decode(&llrs)
}
