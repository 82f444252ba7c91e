package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// MaxChunks is the most that may come before the samples.
const MaxChunks = 1000

// ErrNotWAV is for a file that does not start with RIFF or RF64.
var ErrNotWAV = errors.New("it does not start as a WAV file does")

// Begins tells whether a file's first twelve bytes are those of WAV. BW64 is RF64 under the ITU's name.
func Begins(head []byte) bool {
	if len(head) < 12 || string(head[8:12]) != "WAVE" {
		return false
	}
	tag := string(head[:4])
	return tag == "RIFF" || tag == "RF64" || tag == "BW64"
}

// ReadHeader reads up to the first sample, and no further. Long tells that RF64's size of 64 bits gave DataBytes.
func ReadHeader(file io.Reader) (h Header, long bool, err error) {
	var head [12]byte
	if _, err := io.ReadFull(file, head[:]); err != nil || !Begins(head[:]) {
		return h, false, ErrNotWAV
	}
	var longBytes int64
	for range MaxChunks {
		if _, err := io.ReadFull(file, head[:8]); err != nil {
			break
		}
		tag, length := string(head[:4]), int64(binary.LittleEndian.Uint32(head[4:]))
		if tag == "data" {
			return h.withLength(length, longBytes)
		}
		body, err := readChunk(file, length)
		if err != nil {
			break
		}
		switch tag {
		case "ds64":
			longBytes = int64(binary.LittleEndian.Uint64(body[8:]))
		case "auxi":
			h.readAuxi(body[:min(length, int64(len(body)))])
		case "fmt ":
			if err := h.readFormat(body); err != nil {
				return h, false, err
			}
		}
	}
	return h, false, errors.New("it has no data chunk")
}

// TrailerBytes is how much of what follows the samples IsTrailer needs: a pad byte, and a chunk's head.
const TrailerBytes = 1 + chunkHeadBytes

// IsTrailer tells whether what follows a data chunk of some length is a chunk, an ID3 tag or padding, and not more samples.
func IsTrailer(after []byte, dataBytes int64) bool {
	if len(after) < chunkHeadBytes || startsChunk(after) {
		return true
	}
	return dataBytes%2 == 1 && (len(after) < TrailerBytes || startsChunk(after[1:]))
}

func startsChunk(head []byte) bool {
	// Unsigned 8-bit samples may well spell a tag, but then their size is over this.
	const mostChunkBytes = 1 << 28
	if string(head[:3]) == "ID3" || string(head[:3]) == "TAG" {
		return true
	}
	isBinary := func(b byte) bool { return b < ' ' || b > '~' }
	return !slices.ContainsFunc(head[:4], isBinary) && binary.LittleEndian.Uint32(head[4:]) < mostChunkBytes
}

// readChunk returns the start of a chunk, padded with zeros, and passes the rest.
func readChunk(file io.Reader, length int64) ([]byte, error) {
	body := make([]byte, 64) // holds all that is used of any chunk
	n, err := io.ReadFull(file, body[:min(length, int64(len(body)))])
	if err != nil {
		return nil, err
	}
	rest := length + length%2 - int64(n)
	if seeker, ok := file.(io.Seeker); ok {
		_, err = seeker.Seek(rest, io.SeekCurrent)
	} else {
		_, err = io.CopyN(io.Discard, file, rest)
	}
	return body, err
}

func (h Header) withLength(stated, longBytes int64) (_ Header, long bool, err error) {
	switch {
	case h.Channels == 0:
		return h, false, errors.New("its samples come before their format")
	case longBytes > 0:
		h.DataBytes = longBytes
	case stated == 0 || stated == math.MaxUint32: // its recorder was stopped, or could not go back
		h.DataBytes = Unknown
	default:
		h.DataBytes = stated
	}
	return h, longBytes > 0, nil
}

func (h *Header) readFormat(body []byte) error {
	le := binary.LittleEndian
	encoding := le.Uint16(body)
	channels := int(le.Uint16(body[2:]))
	frameBytes := int(le.Uint16(body[12:]))
	bits := int(le.Uint16(body[14:]))
	if encoding == extensible {
		encoding = le.Uint16(body[24:])
	}
	var class byte
	switch {
	case encoding == pcm && bits == 8:
		class = 'u'
	case encoding == pcm && (bits == 16 || bits == 24 || bits == 32):
		class = 'i'
	case encoding == float && (bits == 32 || bits == 64):
		class = 'f'
	}
	if class == 0 || channels == 0 || frameBytes != channels*bits/8 {
		return fmt.Errorf("it has %s of %d bits in encoding %d", text.Count(channels, "channel", "channels"), bits, encoding)
	}
	h.Value = sigmf.Scalar(class, bits/8, false)
	h.Channels = channels
	h.Rate = int(le.Uint32(body[4:]))
	return nil
}

func (h *Header) readAuxi(body []byte) {
	var chunk auxi
	if _, err := binary.Decode(body, binary.LittleEndian, &chunk); err != nil {
		return
	}
	if start, valid := chunk.Start.time(); valid {
		h.Start = start
		h.FrequencyHz = float64(chunk.FrequencyHz)
	}
}
