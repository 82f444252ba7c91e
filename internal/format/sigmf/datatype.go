package sigmf

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// Datatype is how a sample is stored, such as "ci16_le".
type Datatype struct {
	Complex bool
	Bytes   int // in a real value, or in one part of a complex one

	class     byte // 'f', 'i' or 'u'
	bigEndian bool
}

var datatypePattern = regexp.MustCompile(`^([rc])(?:(f32|f64|i32|i16|u32|u16)_(le|be)|(i8|u8)(?:_[lb]e)?)$`)

// ParseDatatype reads a value of core:datatype.
func ParseDatatype(name string) (Datatype, error) {
	m := datatypePattern.FindStringSubmatch(name)
	if m == nil {
		return Datatype{}, fmt.Errorf("%q is not a SigMF datatype; use one such as cf32_le, ci16_le, ci8 or cu8", name)
	}
	scalar := m[2] + m[4]
	size, _ := strconv.Atoi(scalar[1:])
	return Datatype{Complex: m[1] == "c", Bytes: size / 8, class: scalar[0], bigEndian: m[3] == "be"}, nil
}

// Scalar returns the real datatype of a class, which is 'f', 'i' or 'u'. It may be one that SigMF has no name for.
func Scalar(class byte, bytes int, bigEndian bool) Datatype {
	return Datatype{Bytes: bytes, class: class, bigEndian: bigEndian}
}

// IsFloat is false for integers.
func (d Datatype) IsFloat() bool { return d.class == 'f' }

// IsUnsigned tells whether zero is stored as half of the range.
func (d Datatype) IsUnsigned() bool { return d.class == 'u' }

// IsBigEndian is false for single bytes.
func (d Datatype) IsBigEndian() bool { return d.bigEndian && d.Bytes > 1 }

// Parts is the number of values in a sample.
func (d Datatype) Parts() int {
	if d.Complex {
		return 2
	}
	return 1
}

var littleEndianHost = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// Native tells whether the stored bytes are float32 values as they stand.
func (d Datatype) Native() bool {
	return d.class == 'f' && d.Bytes == 4 && d.bigEndian != littleEndianHost
}

// Decode converts stored values. Integers are scaled so that their range is −1 to 1.
func (d Datatype) Decode(out []float32, stored []byte) {
	switch {
	case d.Native():
		copy(out, numeric.View[float32](stored))
	case d.class == 'i' && d.Bytes == 2 && d.bigEndian != littleEndianHost:
		simd.FromInt16(out, numeric.View[int16](stored), 1.0/(1<<15))
	case d.Bytes == 1:
		var flip byte
		if d.class == 'u' {
			flip = 0x80
		}
		for i, octet := range stored[:len(out)] {
			out[i] = float32(int8(octet^flip)) / (1 << 7)
		}
	default:
		d.decodeAny(out, stored)
	}
}

func (d Datatype) decodeAny(out []float32, stored []byte) {
	for i := range out {
		word := d.word(stored, i)
		switch {
		case d.class == 'f' && d.Bytes == 8:
			out[i] = float32(math.Float64frombits(word))
		case d.class == 'f':
			out[i] = math.Float32frombits(uint32(word >> 32))
		case d.class == 'u':
			out[i] = float32(int64(word^1<<63)) / (1 << 63)
		default:
			out[i] = float32(int64(word)) / (1 << 63)
		}
	}
}

// word returns value i, in the top bits.
func (d Datatype) word(stored []byte, i int) (word uint64) {
	if d.Bytes == 8 && !d.bigEndian { // MATLAB's and NumPy's usual
		return binary.LittleEndian.Uint64(stored[8*i:])
	}
	for b, octet := range stored[i*d.Bytes:][:d.Bytes] {
		if d.bigEndian {
			word |= uint64(octet) << (56 - 8*b)
		} else {
			word = word>>8 | uint64(octet)<<56
		}
	}
	return word
}

// Number returns stored value i, with no scaling.
func (d Datatype) Number(stored []byte, i int) float64 {
	word := d.word(stored, i)
	spare := 64 - 8*d.Bytes
	switch {
	case d.class == 'f' && d.Bytes == 8:
		return math.Float64frombits(word)
	case d.class == 'f':
		return float64(math.Float32frombits(uint32(word >> spare)))
	case d.class == 'u':
		return float64(word >> spare)
	}
	return float64(int64(word) >> spare)
}
