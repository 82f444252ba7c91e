package sigmf

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// The keys of the tags that carry metadata down a flow. The value is the object, as JSON.
const (
	globalTag     = "sigmf.global"
	captureTag    = "sigmf.capture"
	annotationTag = "sigmf.annotation"
)

// The SDK's tags that a capture stands for.
const (
	gapTag       = block.TagGap
	timeTag      = "time"
	frequencyTag = "frequency"
)

// rateKey is added to a tag's object, so that its counts can follow a change of rate.
const rateKey = "sample_rate"

// Mark is a tag that a source sends.
type Mark struct {
	Position   int64
	Key, Value string
}

// IsGlobal tells whether the mark describes the whole recording.
func (m Mark) IsGlobal() bool { return m.Key == globalTag }

// storage lists the keys that tell how one file is stored, and are untrue of any other.
var storage = []string{
	"core:datatype", "core:version", "core:sample_rate", "core:num_channels", "core:sha512", "core:dataset", "core:offset", "core:trailing_bytes",
	"core:metadata_only", "core:collection", "core:data_doi", "core:meta_doi", "core:header_bytes", startKey, streamKey,
}

// marker turns metadata into tags, for the samples from first up to end.
type marker struct {
	rate       float64
	first, end Count
	marks      []Mark
}

// Marks returns the metadata of the samples from first up to end as tags, in order. Their positions count from first.
func (t *Timeline) Marks(rate float64, first, end int64) []Mark {
	m := &marker{rate: rate, first: Count(first), end: Count(end)}
	m.addObject(m.first, globalTag, t.meta.whole.Global)
	m.addCaptures(t.Captures, t.captureAt(first))
	for i, object := range t.meta.whole.Annotations {
		annotation := t.meta.Annotations[i]
		annotation.Start -= t.annotationOrigin
		m.addAnnotation(annotation, object)
	}
	slices.SortStableFunc(m.marks, func(a, b Mark) int { return cmp.Compare(a.Position, b.Position) })
	return m.marks
}

func (m *marker) add(sample Count, key, value string) {
	if sample < m.end {
		m.marks = append(m.marks, Mark{int64(sample - m.first), key, value})
	}
}

// addObject gives an annotation with no more than a label and a comment those for its key and value.
func (m *marker) addObject(sample Count, key string, object Object) {
	object = maps.Clone(object)
	maps.DeleteFunc(object, func(key string, value json.RawMessage) bool {
		return slices.Contains(storage, key) || string(value) == "null"
	})
	object.dropOwnExtension()
	if object[countKey] != nil || object[globalIndexKey] != nil {
		object.set(rateKey, m.rate)
	}
	label, comment := object.text("core:label"), object.text("core:comment")
	isPlain := label != "" && !strings.HasPrefix(label, "sigmf.") && len(object) == 1+min(len(comment), 1)
	switch {
	case key == annotationTag && isPlain:
		m.add(sample, label, comment)
	case key != globalTag || len(object) > 0:
		value, _ := json.Marshal(object) // it was JSON
		m.add(sample, key, string(value))
	}
}

// addCaptures starts with the one that is in force at the first sample.
func (m *marker) addCaptures(captures []Capture, inForce int) {
	var lead Count // of the receiver's count of samples over the file's
	for i, capture := range captures {
		before := lead
		if index, given := capture.whole.count(globalIndexKey); given {
			start, _ := capture.whole.count(startKey)
			lead = index - start
		}
		if i < inForce {
			continue
		}
		sample := max(capture.Start, m.first)
		object := m.advanced(capture.whole, sample-capture.Start)
		if lead > before && sample > m.first {
			m.add(sample, gapTag, strconv.FormatInt(int64(lead-before), 10))
		}
		if moment := object.time(); !moment.IsZero() {
			m.add(sample, timeTag, moment.Format(time.RFC3339Nano))
		}
		if capture.FrequencyHz != 0 {
			m.add(sample, frequencyTag, strconv.FormatFloat(capture.FrequencyHz, 'f', -1, 64))
		}
		m.addObject(sample, captureTag, object)
	}
}

// advanced returns a capture as it would be if it started so many samples later.
func (m *marker) advanced(capture Object, samples Count) Object {
	if samples == 0 {
		return capture
	}
	capture = maps.Clone(capture)
	if index, given := capture.count(globalIndexKey); given {
		capture.set(globalIndexKey, index+samples)
	}
	moment := capture.time()
	delete(capture, datetimeKey)
	if nanoseconds := math.Round(float64(samples) / m.rate * 1e9); !moment.IsZero() && nanoseconds < maxIndex {
		capture.setTime(moment.Add(time.Duration(nanoseconds)))
	}
	return capture
}

// addAnnotation cuts one that starts before the first sample. Its Start is a sample of the file, and may be negative.
func (m *marker) addAnnotation(annotation Annotation, object Object) {
	if annotation.endsBefore(0) {
		return
	}
	if annotation.Start < m.first {
		left := annotation.Samples - max(-annotation.Start, 0) - (m.first - max(annotation.Start, 0))
		if left <= 0 {
			return
		}
		object = maps.Clone(object)
		object.set(countKey, left)
	}
	m.addObject(max(annotation.Start, m.first), annotationTag, object)
}
