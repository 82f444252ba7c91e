package sigmf

import (
	"encoding/json"
	"maps"
	"math"
	"strconv"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Document is the metadata of a recording that is being written.
type Document struct {
	Global      Object   `json:"global"`
	Captures    []Object `json:"captures"`
	Annotations []Object `json:"annotations"`

	rate  float64
	lost  float64 // samples that the receiver gave, and that are not in the file
	bytes int     // of the marks so far, as Text would write them
}

// HoldsRate tells whether SigMF's schema allows a sample rate.
func HoldsRate(rate float64) bool { return rate >= 1 && rate <= maxRate }

// NewDocument starts one. An empty description, or a frequency of 0, is left out.
func NewDocument(datatype string, rate float64, channels int, frequencyHz float64, description string) *Document {
	d := &Document{Global: Object{}, Captures: []Object{{startKey: []byte("0")}}, Annotations: []Object{}, rate: rate}
	d.Global.set("core:datatype", datatype)
	d.Global.set("core:version", "1.2.0")
	d.Global.set("core:num_channels", channels)
	d.Global.set("core:recorder", "flowrun")
	if HoldsRate(rate) {
		d.Global.set("core:sample_rate", rate)
	}
	if description != "" {
		d.Global.set("core:description", description)
	}
	if frequencyHz != 0 {
		d.Captures[0].set(frequencyKey, frequencyHz)
	}
	return d
}

// MaxMarks is the most annotations that a Document takes, and the most captures.
// It keeps memory flat.
const MaxMarks = 100_000

// maxMarkBytes keeps the metadata within what a source reads, with room for the sink's own fields.
const maxMarkBytes = MaxMetaBytes - 1<<20

// Add takes a tag at a sample, unless there is no room for it. A gap, a time or a frequency starts a capture.
// Any other tag that Marks did not make becomes an annotation's label and comment.
func (d *Document) Add(position int64, key, value string) (taken bool) {
	startsCapture := key == captureTag || key == gapTag || key == timeTag || key == frequencyTag
	if d.bytes > maxMarkBytes || key != globalTag && !startsCapture && len(d.Annotations) == MaxMarks {
		return false // before anything is allocated
	}
	object, key := d.objectOf(position, key, value)
	const startBytes = 64                                  // for core:sample_start, and what parts one mark from the next
	written, _ := json.MarshalIndent(object, "    ", "  ") // it was JSON
	d.bytes += len(written) + startBytes
	if d.bytes > maxMarkBytes {
		return false
	}
	if key == globalTag {
		d.addGlobal(object)
		return true
	}
	object.set(startKey, position)
	if key == captureTag {
		return d.addCapture(position, object)
	}
	if len(d.Annotations) == MaxMarks {
		return false
	}
	d.Annotations = append(d.Annotations, object)
	return true
}

// objectOf returns what a tag adds to the metadata, and the key of the part that it goes to.
func (d *Document) objectOf(position int64, key, value string) (Object, string) {
	if capture := d.captureOf(position, key, value); capture != nil {
		return capture, captureTag
	}
	var object Object
	isObject := key == globalTag || key == captureTag || key == annotationTag
	if isObject && json.Unmarshal([]byte(value), &object) == nil && object != nil {
		d.rescale(object)
		if index, given := object.count(globalIndexKey); given && key == captureTag {
			d.lost = float64(max(int64(index)-position, 0))
		}
		return object, key
	}
	object = Object{}
	object.set("core:label", key)
	if value != "" {
		object.set("core:comment", value)
	}
	return object, annotationTag
}

// captureOf reads a gap, a time or a frequency. For any other tag, or a value that makes no sense, it returns nil.
func (d *Document) captureOf(position int64, key, value string) Object {
	capture := Object{}
	switch key {
	case gapTag:
		lost, known := block.CountOf(value) // after a change of rate it has a fraction
		if !known || d.lost+lost > maxIndex {
			return nil
		}
		d.lost += lost
	case timeTag:
		moment, err := time.Parse(time.RFC3339Nano, value)
		if err != nil {
			return nil
		}
		capture.setTime(moment)
	case frequencyTag:
		hz, err := strconv.ParseFloat(value, 64)
		if err != nil || !(math.Abs(hz) <= math.MaxFloat64) {
			return nil
		}
		capture.set(frequencyKey, hz)
	default:
		return nil
	}
	// SigMF carries nothing from one capture to the next.
	if last := d.Captures[len(d.Captures)-1]; capture[frequencyKey] == nil && last[frequencyKey] != nil {
		capture[frequencyKey] = last[frequencyKey]
	}
	if d.lost != 0 {
		capture.set(globalIndexKey, position+int64(math.Round(d.lost)))
	}
	return capture
}

// rescale brings an object's counts from the rate of its source to that of the file.
func (d *Document) rescale(object Object) {
	if rate := object.number(rateKey); rate > 0 && rate != d.rate {
		for _, count := range []string{countKey, globalIndexKey} {
			if object[count] != nil {
				object.set(count, int64(min(math.Round(object.number(count)*d.rate/rate), maxIndex)))
			}
		}
	}
	delete(object, rateKey)
}

func (d *Document) addGlobal(object Object) {
	if object.text("core:recorder") != "" { // the program that made the samples keeps its credit
		delete(d.Global, "core:recorder")
	}
	d.Global.joinExtensions(object)
	maps.Copy(object, d.Global)
	d.Global = object
}

func (d *Document) addCapture(position int64, capture Object) (taken bool) {
	switch last := d.Captures[len(d.Captures)-1]; {
	case last.number(startKey) == float64(position):
		maps.Copy(last, capture)
	case len(d.Captures) < MaxMarks:
		d.Captures = append(d.Captures, capture)
	default:
		return false
	}
	return true
}

// Text returns the metadata file.
func (d *Document) Text() ([]byte, error) {
	text, err := json.MarshalIndent(d, "", "  ")
	return append(text, '\n'), err
}
