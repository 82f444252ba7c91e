package sigmf

import (
	"encoding/json"
	"strconv"
	"time"
)

// Object is a JSON object of the metadata, with every key that it came with.
type Object map[string]json.RawMessage

const (
	startKey       = "core:sample_start"
	countKey       = "core:sample_count"
	globalIndexKey = "core:global_index"
	frequencyKey   = "core:frequency"
	datetimeKey    = "core:datetime"
	extensionsKey  = "core:extensions"
)

// maxIndex leaves room to add a position to an index.
const maxIndex = 1 << 62

func (o Object) set(key string, value any) { o[key], _ = json.Marshal(value) }

func (o Object) text(key string) (text string) {
	_ = json.Unmarshal(o[key], &text) // anything else is no text
	return text
}

func (o Object) number(key string) float64 {
	x, _ := strconv.ParseFloat(string(o[key]), 64)
	return x
}

func (o Object) count(key string) (n Count, given bool) {
	err := json.Unmarshal(o[key], &n)
	return n, err == nil && string(o[key]) != "null" && n <= maxIndex
}

// time is zero if the capture has none that can be read.
func (o Object) time() time.Time {
	moment, _ := time.Parse(time.RFC3339Nano, o.text(datetimeKey))
	return moment.UTC()
}

func (o Object) setTime(moment time.Time) { o.set(datetimeKey, moment.UTC().Format(time.RFC3339Nano)) }
