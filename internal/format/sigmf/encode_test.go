package sigmf_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

func TestEveryDatatypeEncodesAndCountsWhatItClips(t *testing.T) {
	values := []float32{-0.25, 1, 2, -2}
	for name, c := range map[string]struct {
		want    any
		clipped int
	}{
		"f32": {values, 0},
		"f64": {[]float64{-0.25, 1, 2, -2}, 0},
		"i32": {[]int32{-1 << 29, math.MaxInt32, math.MaxInt32, math.MinInt32}, 2},
		"i16": {[]int16{-1 << 13, math.MaxInt16, math.MaxInt16, math.MinInt16}, 2},
		"u16": {[]uint16{3 << 13, math.MaxUint16, math.MaxUint16, 0}, 2},
		"i8":  {[]int8{-32, 127, 127, -128}, 2},
		"u8":  {[]uint8{96, 255, 255, 0}, 2},
	} {
		for ending, order := range map[string]binary.ByteOrder{"_le": binary.LittleEndian, "_be": binary.BigEndian} {
			datatype, err := sigmf.ParseDatatype("c" + name + ending)
			flowtest.Must(t, err)
			want, err := binary.Append(nil, order, c.want)
			flowtest.Must(t, err)
			got := make([]byte, len(want))
			if clipped := datatype.Encode(got, values); !bytes.Equal(got, want) || clipped != c.clipped {
				t.Errorf("%v gives %x with %d clipped, want %x", datatype, got, clipped, want)
			}
		}
	}
}
