// Package wav reads and writes the headers of WAV and RF64 files. Start at [ReadHeader] or [Header.Encode].
package wav

import (
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Unknown stands for the length of samples that run to the end of the file.
const Unknown = -1

// Header is all that comes before the samples.
type Header struct {
	Value       sigmf.Datatype // of one channel
	Channels    int
	Rate        int
	DataBytes   int64     // or Unknown
	FrequencyHz float64   // from an auxi chunk; 0 without
	Start       time.Time // likewise

	// Canonical has Encode write the 44 bytes that the simplest readers expect, which leave no room for RF64 or auxi.
	Canonical bool
}

// The encodings that a format chunk names.
const (
	pcm        = 1
	float      = 3
	extensible = 0xfffe
)

// An auxi chunk starts with two of Windows's SYSTEMTIME, for the start and the end, and then the frequency.
type auxi struct {
	Start, End  systemTime
	FrequencyHz uint32
}

type systemTime struct{ Year, Month, Weekday, Day, Hour, Minute, Second, Millisecond uint16 }

func newSystemTime(t time.Time) systemTime {
	if t.IsZero() {
		return systemTime{}
	}
	return systemTime{
		uint16(t.Year()), uint16(t.Month()), uint16(t.Weekday()), uint16(t.Day()),
		uint16(t.Hour()), uint16(t.Minute()), uint16(t.Second()), uint16(t.Nanosecond() / 1e6),
	}
}

// time returns false for what is no date, as when SDR Console has put XML in the chunk.
func (s systemTime) time() (_ time.Time, valid bool) {
	if s == (systemTime{}) {
		return time.Time{}, true
	}
	t := time.Date(int(s.Year), time.Month(s.Month), int(s.Day), int(s.Hour), int(s.Minute), int(s.Second), int(s.Millisecond)*1e6, time.UTC)
	s.Weekday = uint16(t.Weekday())
	return t, s == newSystemTime(t) && s.Year >= 1970 && s.Year <= 9999
}
