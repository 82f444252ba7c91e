package recording

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// sdrangelHeader starts a .sdriq file, in little-endian order.
type sdrangelHeader struct {
	Rate        uint32
	FrequencyHz uint64
	Start       int64  // since 1970: milliseconds, or in older versions seconds
	Bits        uint32 // 16, or 24 in words of 32
	_           uint32
	Checksum    uint32 // CRC-32 of all the above
}

const sdrangelHeaderBytes = 32

func readSDRangel(head []byte) (h sdrangelHeader, valid bool) {
	if _, err := binary.Decode(head, binary.LittleEndian, &h); err != nil {
		return h, false
	}
	return h, h.Checksum == crc32.ChecksumIEEE(head[:sdrangelHeaderBytes-4]) && (h.Bits == 16 || h.Bits == 24)
}

func beginsSDRangel(head []byte) bool {
	_, valid := readSDRangel(head)
	return valid
}

func (h sdrangelHeader) start() time.Time {
	const (
		mostSeconds      = 1e11  // which is the year 5138, or as milliseconds 1973
		mostMilliseconds = 25e13 // RFC 3339 ends with the year 9999
	)
	switch {
	case h.Start <= 0 || h.Start > mostMilliseconds:
		return time.Time{}
	case h.Start < mostSeconds:
		return time.Unix(h.Start, 0)
	}
	return time.UnixMilli(h.Start)
}

func openSDRangel(s source) (*Recording, error) {
	header, valid := readSDRangel(s.head)
	if !valid {
		return nil, fmt.Errorf("%s has no sound SDRangel header; mend it with SDRangel's rescuesdriq", s.path)
	}
	datatype := sigmf.Scalar('i', 2, false)
	if header.Bits == 24 {
		datatype.Bytes = 4
	}
	datatype.Complex = true
	r := newRecording("SDRangel", datatype, 1, s.path)
	r.Meta.Suggest(float64(header.Rate), float64(header.FrequencyHz), header.start())
	stored := r.layOut(sdrangelHeaderBytes, s.size-sdrangelHeaderBytes, nil)
	if header.Bits == 24 {
		stored.decode = scaled(datatype, 0, 1<<23)
	}
	return r, nil
}
