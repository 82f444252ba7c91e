package sigmf_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

func TestEveryDatatypeDecodesAQuarterOfFullScale(t *testing.T) {
	for name, value := range map[string]any{
		"f32": float32(-0.25), "f64": -0.25, "i32": int32(-1 << 29), "i16": int16(-1 << 13),
		"u32": uint32(3 << 29), "u16": uint16(3 << 13), "i8": int8(-32), "u8": uint8(96),
	} {
		for ending, order := range map[string]binary.ByteOrder{"_le": binary.LittleEndian, "_be": binary.BigEndian} {
			datatype, err := sigmf.ParseDatatype("c" + name + ending)
			flowtest.Must(t, err)
			stored, err := binary.Append(nil, order, value)
			flowtest.Must(t, err)
			got := make([]float32, 40)
			if datatype.Decode(got, bytes.Repeat(stored, len(got))); slices.Min(got) != -0.25 || slices.Max(got) != -0.25 {
				t.Errorf("c%s%s gives %v", name, ending, got)
			}
		}
	}
}
