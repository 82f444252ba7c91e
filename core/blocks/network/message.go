package network

import (
	"errors"
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// checkSamples wants whole samples in each part.
func checkSamples(parts [][]byte, sampleBytes int) error {
	for _, part := range parts {
		whole := len(part)%sampleBytes == 0
		if !whole && pmt.HasMagic(part) {
			return errors.New("the messages carry GNU Radio's tags; set tags = on, or turn off Pass Tags in its sink")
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
	case len(part) == 0 || pmt.HasMagic(part):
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
