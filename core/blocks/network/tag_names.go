package network

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// The keys under which GNU Radio's radio sources give the time and the centre frequency.
const (
	rxTime = "rx_time" // a tuple of whole seconds and their fraction
	rxFreq = "rx_freq"
)

// fromGNURadio gives a tag our key and value, if it has a fixed meaning and the usual form.
func fromGNURadio(key, value string) (string, string) {
	const year10000 = 253402300800 // which RFC 3339 cannot write
	switch key {
	case rxTime:
		var parts []float64
		if json.Unmarshal([]byte(value), &parts) != nil || len(parts) != 2 || min(parts[0], parts[1]) < 0 || parts[0]+parts[1] >= year10000-1 {
			break
		}
		whole, fraction := math.Modf(parts[0])
		more, nanos := math.Modf(fraction + parts[1])
		return sdk.TagTime, time.Unix(int64(whole+more), int64(math.Round(nanos*1e9))).UTC().Format(time.RFC3339Nano)
	case rxFreq:
		if hz, err := strconv.ParseFloat(value, 64); err == nil && math.Abs(hz) <= math.MaxFloat64 {
			return sdk.TagFrequency, strconv.FormatFloat(hz, 'f', -1, 64)
		}
	}
	return key, value
}

// toGNURadio is the inverse of fromGNURadio.
func toGNURadio(key, value string) (string, string) {
	switch key {
	case sdk.TagTime:
		if t, err := time.Parse(time.RFC3339Nano, value); err == nil && t.Unix() >= 0 {
			return rxTime, fmt.Sprintf(`[{"pmt:uint64":[%d]},0.%09d]`, t.Unix(), t.Nanosecond())
		}
	case sdk.TagFrequency:
		if hz, err := strconv.ParseFloat(value, 64); err == nil && math.Abs(hz) <= math.MaxFloat64 {
			return rxFreq, strconv.FormatFloat(hz, 'e', -1, 64) // the exponent makes it a double
		}
	}
	return key, value
}
