// Package sigmf reads and writes the metadata and the datatypes of SigMF 1.2. Start at [ParseMeta] or [NewDocument].
// Package recording opens the files.
package sigmf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The endings of a recording's two files.
const (
	MetaSuffix = ".sigmf-meta"
	DataSuffix = ".sigmf-data"
)

// Limits on a recording.
const (
	MaxMetaBytes = 64 << 20
	MaxChannels  = 1 << 16
	maxRate      = 1e12 // as in the schema
)

// Meta is the part of a metadata file that flowrun uses.
type Meta struct {
	Global      Global       `json:"global"`
	Captures    []Capture    `json:"captures"`
	Annotations []Annotation `json:"annotations"`

	Warnings []string `json:"-"` // of what is doubtful

	whole Document // the same, with every key
}

// Global describes the whole recording.
type Global struct {
	Datatype      string  `json:"core:datatype"`
	Version       string  `json:"core:version"`
	SampleRate    float64 `json:"core:sample_rate"`
	Channels      *Count  `json:"core:num_channels"`
	Description   string  `json:"core:description"`
	Dataset       string  `json:"core:dataset"`
	Checksum      string  `json:"core:sha512"`
	MetadataOnly  bool    `json:"core:metadata_only"`
	Offset        Count   `json:"core:offset"`
	TrailingBytes Count   `json:"core:trailing_bytes"`
}

// Capture describes the samples from Start on.
type Capture struct {
	Start       Count   `json:"core:sample_start"`
	FrequencyHz float64 `json:"core:frequency"`
	HeaderBytes Count   `json:"core:header_bytes"`

	whole Object // the same, with every key
}

// Annotation marks a sample.
type Annotation struct {
	Start   Count  `json:"core:sample_start"`
	Samples Count  `json:"core:sample_count"`
	Label   string `json:"core:label"`
	Comment string `json:"core:comment"`
}

// Count is a whole number that is not negative. Other programs may write 2 as 2.0.
type Count int64

// UnmarshalJSON implements json.Unmarshaler.
func (c *Count) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		return nil
	}
	// A float holds only 53 bits, and an index that counts from 1970 needs more.
	digits, fraction, _ := strings.Cut(string(text), ".")
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil && n >= 0 && strings.Trim(fraction, "0") == "" {
		*c = Count(n)
		return nil
	}
	x, err := strconv.ParseFloat(string(text), 64)
	if err != nil || x < 0 || x >= 1<<63 || x != math.Trunc(x) {
		return &json.UnmarshalTypeError{Value: fmt.Sprintf("%.40s", text), Type: reflect.TypeFor[Count]()}
	}
	*c = Count(x)
	return nil
}

// Stem returns a recording's name without the ending of either file, in any letter case.
func Stem(path string) string {
	if ending := filepath.Ext(path); strings.EqualFold(ending, MetaSuffix) || strings.EqualFold(ending, DataSuffix) {
		return strings.TrimSuffix(path, ending)
	}
	return path
}

// ReadMeta is ParseMeta, on all of a file.
func ReadMeta(name string, file io.Reader) (*Meta, error) {
	text, err := io.ReadAll(io.LimitReader(file, MaxMetaBytes+1))
	if err != nil {
		return nil, err
	}
	return ParseMeta(name, text)
}

// ParseMeta reads the text of the metadata file that has the given name.
func ParseMeta(name string, text []byte) (*Meta, error) {
	if len(text) > MaxMetaBytes {
		return nil, fmt.Errorf("%s is over the limit of %d MiB; remove some annotations", name, MaxMetaBytes>>20)
	}
	if bytes.HasPrefix(text, []byte{0xff, 0xfe}) || bytes.HasPrefix(text, []byte{0xfe, 0xff}) {
		return nil, fmt.Errorf("%s is in UTF-16; save it as UTF-8", name)
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	text = renameCaptures(text)
	meta := &Meta{}
	err := json.Unmarshal(text, meta)
	var syntax *json.SyntaxError
	var mistyped *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return nil, fmt.Errorf("%s:%d: this is not valid JSON: %w", name, 1+bytes.Count(text[:min(int(syntax.Offset), len(text))], []byte("\n")), err)
	case errors.As(err, &mistyped):
		want := map[reflect.Kind]string{
			reflect.Int64: "a whole number from 0 to 2^63 - 1", reflect.Float64: "a number, with no quotes",
			reflect.String: "text", reflect.Bool: "true or false", reflect.Slice: "a list", reflect.Struct: "an object",
		}
		return nil, fmt.Errorf("%s: %s must be %s, not %s", name, cmp.Or(mistyped.Field, "the metadata"), want[mistyped.Type.Kind()], mistyped.Value)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case meta.Global.Datatype == "":
		return nil, fmt.Errorf(`%s has no global core:datatype; add one such as "cf32_le"`, name)
	case meta.Global.SampleRate < 0 || meta.Global.SampleRate > maxRate:
		return nil, fmt.Errorf("%s: core:sample_rate is %v; give the samples a second, up to 1e12", name, meta.Global.SampleRate)
	case meta.Global.Channels != nil && (*meta.Global.Channels < 1 || *meta.Global.Channels > MaxChannels):
		return nil, fmt.Errorf("%s: core:num_channels is %d; give 1 to %d", name, *meta.Global.Channels, MaxChannels)
	}
	if err := json.Unmarshal(text, &meta.whole); err != nil || len(meta.whole.Captures) != len(meta.Captures) || len(meta.whole.Annotations) != len(meta.Annotations) ||
		slices.ContainsFunc(slices.Concat(meta.whole.Captures, meta.whole.Annotations), func(o Object) bool { return o["core:sample_start"] == nil }) {
		return nil, fmt.Errorf("%s: each capture and annotation must be an object with a core:sample_start; add it", name)
	}
	for i, object := range meta.whole.Captures {
		meta.Captures[i].whole = object
	}
	slices.SortStableFunc(meta.Captures, func(a, b Capture) int { return cmp.Compare(a.Start, b.Start) })
	meta.readEarlyCaptures(name)
	meta.assumeByteOrder(name)
	meta.warnOfExtensions(name)
	return meta, nil
}

func (m *Meta) warn(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}

// Suggest gives what is known of a file's first sample, where its metadata has nothing. A zero is not known.
func (m *Meta) Suggest(rate, frequencyHz float64, start time.Time) {
	m.Global.SampleRate = cmp.Or(m.Global.SampleRate, rate)
	if frequencyHz == 0 && start.IsZero() {
		return
	}
	if len(m.Captures) == 0 {
		m.Captures = []Capture{{whole: Object{}}}
	}
	first := &m.Captures[0]
	if first.FrequencyHz == 0 && frequencyHz != 0 {
		first.FrequencyHz = frequencyHz
		first.whole.set(frequencyKey, frequencyHz)
	}
	if first.whole[datetimeKey] == nil && !start.IsZero() {
		first.whole.setTime(start)
	}
}

// SetFrequency puts a centre frequency in the place of every capture's.
func (m *Meta) SetFrequency(hz float64) {
	m.Suggest(0, hz, time.Time{})
	for i := range m.Captures {
		m.Captures[i].FrequencyHz = hz
		m.Captures[i].whole.set(frequencyKey, hz)
	}
}
