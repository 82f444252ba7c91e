package network

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// tagHeader starts each message of a GNU Radio sink that passes tags.
var tagHeader = []byte{0xf0, 0x5f, 1, 0, 0, 0, 0, 0, 0, 0, 0}

// checkSamples wants whole samples in each part. Only a link's first message has a tag header that is known in full.
func checkSamples(parts [][]byte, sampleBytes int, first bool) error {
	const magicBytes = 3
	for _, part := range parts {
		whole := len(part)%sampleBytes == 0
		if !whole && bytes.HasPrefix(part, tagHeader[:magicBytes]) || first && bytes.HasPrefix(part, tagHeader) {
			return errors.New("the messages carry GNU Radio's tags; turn off Pass Tags in its sink")
		}
		if !whole {
			return fmt.Errorf("a message of %s is not whole samples of %d; check the format and the antennas", text.Count(len(part), "byte", "bytes"), sampleBytes)
		}
	}
	return nil
}

// numberBytes is the longest key that is a binary number, which cannot be told from samples.
const numberBytes = 8

// looksLikeKey judges the first of several parts, since nothing on the wire marks a key.
func looksLikeKey(part []byte, sampleBytes int) bool {
	const nameBytes = 255 // the longest text that is taken for a key
	switch {
	case len(part) == 0 || bytes.HasPrefix(part, tagHeader):
		return false
	case len(part)%sampleBytes != 0:
		return true
	}
	unprintable := func(b byte) bool { return b < ' ' || b > '~' }
	return len(part) <= nameBytes && !slices.ContainsFunc(part, unprintable)
}

func totalBytes(parts [][]byte) (n int) {
	for _, part := range parts {
		n += len(part)
	}
	return n
}
