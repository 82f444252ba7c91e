package recording

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// matrix is the shape of an array, as a signal.
type matrix struct {
	samples  int64
	channels int
	adjacent bool // the channels of one sample lie together
}

// orient takes the longer side for time, unless the hints give the number of antennas. The sizes come fastest first.
func (r *Recording) orient(sizes []int64, hints Hints) (matrix, error) {
	const clearRatio = 16 // of the sides, from which nobody would mean the shorter for time
	sizes = slices.DeleteFunc(slices.Clone(sizes), func(size int64) bool { return size == 1 })
	if len(sizes) > 2 {
		return matrix{}, fmt.Errorf("%s holds an array of %d dimensions; reshape it to samples by antennas", r.Name(), len(sizes))
	}
	if len(sizes) == 1 && hints.Pairs == "iq" && !r.Type.Complex && sizes[0]%2 == 0 { // I and Q by turns
		return matrix{samples: sizes[0] / 2, channels: 2, adjacent: true}, nil
	}
	for len(sizes) < 2 {
		sizes = slices.Insert(sizes, 0, 1)
	}
	fast, slow := sizes[0], sizes[1]
	told := hints.Channels > 1 && slices.Contains(sizes, int64(hints.Channels))
	adjacent := fast <= slow
	if told {
		adjacent = fast == int64(hints.Channels)
	}
	channels, samples := fast, slow
	if !adjacent {
		channels, samples = slow, fast
	}
	switch {
	case channels == 0 || samples == 0:
		return matrix{}, fmt.Errorf("%s holds no samples; record it again", r.Name())
	case channels > sigmf.MaxChannels:
		return matrix{}, fmt.Errorf("%s would have %d antennas, over the limit of %d; reshape it", r.Name(), channels, sigmf.MaxChannels)
	case channels > 1 && samples < clearRatio*channels && !told:
		r.warn("%s is read as %d samples on %d antennas; set antennas to say which side is which", r.Name(), samples, channels)
	}
	if channels == 2 && !r.Type.Complex && hints.Pairs != "iq" && hints.Pairs != "real" {
		r.warn("%s is read as two real signals; set the source's pairs to iq if they are I and Q, and otherwise to real", r.Name())
	}
	return matrix{samples: samples, channels: int(channels), adjacent: adjacent}, nil
}

// decoderOf converts values of a class that may be stored in another type.
// No converter has 64 bits, so such integers are numbers as they stand.
func decoderOf(class, stored sigmf.Datatype) decoder {
	class.Complex = stored.Complex
	switch {
	case class.IsFloat() && stored.IsFloat():
		return stored.Decode
	case class.IsFloat() || class.Bytes == 8:
		return scaled(stored, 0, 1)
	case class == stored:
		return stored.Decode
	}
	fullScale := math.Ldexp(1, 8*class.Bytes-1)
	if class.IsUnsigned() {
		return scaled(stored, fullScale, fullScale)
	}
	return scaled(stored, 0, fullScale)
}

// scaled gives (x − zero) / fullScale.
func scaled(datatype sigmf.Datatype, zero, fullScale float64) decoder {
	return func(out []float32, stored []byte) {
		for i := range out {
			out[i] = float32((datatype.Number(stored, i) - zero) / fullScale)
		}
	}
}
