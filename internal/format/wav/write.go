package wav

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

const (
	chunkHeadBytes = 8   // a tag and a size
	ds64Bytes      = 28  // three sizes of 64 bits, and an empty table
	auxiBytes      = 164 // as SDRuno writes it
)

// Holds tells whether WAV has an encoding for a datatype's values.
func Holds(value sigmf.Datatype) bool {
	return !value.IsBigEndian() && value.IsUnsigned() == (value.Bytes == 1)
}

// HoldsFrequency tells whether auxi's 32 bits can give a centre frequency.
func HoldsFrequency(hz float64) bool { return hz >= 1 && hz <= math.MaxUint32 }

// Encode returns the start of a file. Its length depends on neither DataBytes nor Start, so it can be written again at the end.
// A file that RIFF cannot count becomes RF64, in the room of a JUNK chunk, as EBU Tech 3306 advises.
// If it is Canonical, or its length is Unknown, its sizes are all ones, which by custom means "to the end of the file".
func (h Header) Encode() []byte {
	le := binary.LittleEndian
	frames := h.DataBytes / int64(h.frameBytes())
	chunks := appendChunk(nil, "fmt ", h.format())
	if h.Value.IsFloat() {
		chunks = appendChunk(chunks, "fact", le.AppendUint32(nil, short(frames, h.DataBytes)))
	}
	if !h.Canonical && HoldsFrequency(h.FrequencyHz) {
		chunks = appendChunk(chunks, "auxi", h.auxi(frames))
	}
	riffBytes := int64(len("WAVE")+len(chunks)+chunkHeadBytes) + h.DataBytes + h.DataBytes%2
	tag := "RIFF"
	var reserved []byte
	if !h.Canonical {
		riffBytes += chunkHeadBytes + ds64Bytes
		reserved = appendChunk(nil, "JUNK", make([]byte, ds64Bytes))
	}
	if !h.Canonical && riffBytes >= math.MaxUint32 {
		tag = "RF64"
		sizes, _ := binary.Append(nil, le, []int64{riffBytes, h.DataBytes, frames}) // they have fixed sizes
		reserved = appendChunk(nil, "ds64", le.AppendUint32(sizes, 0))
	}
	riffSize, dataSize := short(riffBytes, h.DataBytes), short(h.DataBytes, h.DataBytes)
	if riffSize == math.MaxUint32 {
		dataSize = math.MaxUint32
	}
	header := le.AppendUint32([]byte(tag), riffSize)
	header = append(append(append(header, "WAVE"...), reserved...), chunks...)
	return le.AppendUint32(append(header, "data"...), dataSize)
}

// short is a count in 32 bits, which is all ones if it does not fit or the length is Unknown.
func short(count, dataBytes int64) uint32 {
	if dataBytes == Unknown {
		return math.MaxUint32
	}
	return uint32(min(count, math.MaxUint32))
}

func appendChunk(chunks []byte, tag string, body []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(append(chunks, tag...), uint32(len(body))), body...)
}

func (h Header) frameBytes() int { return h.Channels * h.Value.Bytes }

func (h Header) format() []byte {
	le := binary.LittleEndian
	var encoding uint16 = pcm
	if h.Value.IsFloat() {
		encoding = float
	}
	body := le.AppendUint16(nil, encoding)
	body = le.AppendUint16(body, uint16(h.Channels))
	body = le.AppendUint32(body, uint32(h.Rate))
	body = le.AppendUint32(body, uint32(h.Rate*h.frameBytes()))
	body = le.AppendUint16(body, uint16(h.frameBytes()))
	body = le.AppendUint16(body, uint16(8*h.Value.Bytes))
	if encoding != pcm {
		body = le.AppendUint16(body, 0) // the size of an extension
	}
	return body
}

func (h Header) auxi(frames int64) []byte {
	chunk := auxi{Start: newSystemTime(h.Start), FrequencyHz: uint32(math.Round(h.FrequencyHz))}
	if !h.Start.IsZero() {
		chunk.End = newSystemTime(h.Start.Add(time.Duration(float64(frames) / float64(h.Rate) * float64(time.Second))))
	}
	body := make([]byte, auxiBytes)
	_, _ = binary.Encode(body, binary.LittleEndian, chunk) // it fits
	return body
}
