package pmt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// A header is the magic, the first item's offset and the number of tags. Each tag is its offset and three
// values: a key, a value and its source. The counts are in the sender's byte order, taken to be little-endian.
const (
	magic      = "\xf0\x5f\x01"
	countAt    = len(magic) + 8
	fixedBytes = countAt + 8

	// MaxHeaderBytes bounds a header with all its tags.
	MaxHeaderBytes = 1 << 20
)

// Tag is one of GNU Radio's, as text. Its offset counts the sender's items.
type Tag struct {
	Offset     uint64
	Key, Value string
}

// Header is what a message says before its items.
type Header struct {
	Offset uint64 // of the first item
	Tags   []Tag
}

// HasMagic tells whether a message starts as a header does.
func HasMagic(message []byte) bool { return bytes.HasPrefix(message, []byte(magic)) }

// Parse reads the header of a message, and returns the items. It reuses the memory of Tags.
func (h *Header) Parse(message []byte) (items []byte, err error) {
	if !HasMagic(message) || len(message) < fixedBytes {
		return nil, errors.New("there is no header")
	}
	h.Offset = binary.LittleEndian.Uint64(message[len(magic):])
	h.Tags = h.Tags[:0]
	most := min(len(message), MaxHeaderBytes)
	rest := message[fixedBytes:most]
	for range binary.LittleEndian.Uint64(message[countAt:]) {
		var tag Tag
		tag, rest, err = parseTag(rest)
		if errors.Is(err, errShort) && most < len(message) {
			return nil, fmt.Errorf("the tags take over %d MiB", MaxHeaderBytes>>20)
		} else if err != nil {
			return nil, err
		}
		h.Tags = append(h.Tags, tag)
	}
	return message[most-len(rest):], nil
}

func parseTag(data []byte) (tag Tag, rest []byte, err error) {
	if len(data) < 8 {
		return tag, nil, errShort
	}
	tag.Offset = binary.LittleEndian.Uint64(data)
	key := decoder{data: data[8:]}
	if key.skip(codeSymbol) {
		tag.Key = key.symbol()
	} else {
		key.value(0)
		tag.Key = string(key.text)
	}
	if key.err != nil {
		return tag, nil, key.err
	}
	if tag.Value, rest, err = Decode(key.data); err != nil {
		return tag, nil, err
	}
	_, rest, err = Decode(rest) // the block that made it
	return tag, rest, err
}

// NewHeader returns a header with no tags, in the memory of buffer.
func NewHeader(buffer []byte, offset uint64) []byte {
	header := binary.LittleEndian.AppendUint64(append(buffer[:0], magic...), offset)
	return binary.LittleEndian.AppendUint64(header, 0)
}

// AddTag adds a tag to a header. If it cannot, it returns the header as it was.
func AddTag(header []byte, tag Tag) ([]byte, error) {
	longer, err := appendSymbol(binary.LittleEndian.AppendUint64(header, tag.Offset), tag.Key)
	if err == nil {
		longer, err = Append(longer, tag.Value)
	}
	if err != nil {
		return header, err
	}
	longer = append(longer, codeFalse) // which is no source
	if len(longer) > MaxHeaderBytes {
		return header, fmt.Errorf("the tags of its item take over %d MiB", MaxHeaderBytes>>20)
	}
	binary.LittleEndian.PutUint64(longer[countAt:], binary.LittleEndian.Uint64(longer[countAt:])+1)
	return longer, nil
}
