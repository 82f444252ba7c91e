package sigmf

import (
	"encoding/json"
	"errors"
	"math"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// flowrun's own extension has one global field, which holds what SigMF cannot say of a stream.
const (
	ownExtension = "flowrun"
	streamKey    = ownExtension + ":stream"
)

// Stream is a format, as JSON holds it.
type Stream struct {
	Kind       string             `json:"kind"`
	Element    string             `json:"element"`
	Axes       []axis             `json:"axes"`
	Rate       string             `json:"rate"` // exact, as in "2500/3"
	Attributes map[string]float64 `json:"attributes,omitempty"`
}

type axis struct {
	Name string `json:"name"`
	Size int    `json:"size"`
}

// frequencyAttr is the attribute that SigMF has a field for.
const frequencyAttr = "frequency_hz"

// NewDocumentOf starts the metadata of a stream whose values are stored in a datatype.
func NewDocumentOf(f block.Format, datatype Datatype, description string) *Document {
	_, channels := StoredAs(f)
	d := NewDocument(datatype.String(), f.Rate.Float(), channels, f.Attrs[frequencyAttr], description)
	if !isPlain(f) {
		d.Describe(f, hasDatatype(f.Element))
	}
	return d
}

// isPlain tells whether SigMF's own fields say all that there is to say of a stream.
func isPlain(f block.Format) bool {
	_, hasFrequency := f.Attrs[frequencyAttr]
	isFloat := f.Element == "f32" || f.Element == "cf32"
	byAntenna := len(f.Shape) == 0 || len(f.Shape) == 1 && f.Shape[0].Name == "antennas"
	onlyFrequency := len(f.Attrs) == 0 || len(f.Attrs) == 1 && hasFrequency
	rateFits := block.Hz(f.Rate.Float()) == f.Rate && HoldsRate(f.Rate.Float())
	return f.Kind == "samples" && isFloat && byAntenna && onlyFrequency && rateFits
}

// StreamOf prepares a format for JSON.
func StreamOf(f block.Format) Stream {
	s := Stream{Kind: f.Kind, Element: f.Element, Axes: []axis{}, Rate: f.Rate.String(), Attributes: f.Attrs}
	for _, a := range f.Shape {
		s.Axes = append(s.Axes, axis(a))
	}
	return s
}

// Describe records a stream's format. Unless optional, the file means nothing without it.
func (d *Document) Describe(f block.Format, optional bool) {
	d.Global.set(streamKey, StreamOf(f))
	d.Global.set(extensionsKey, []map[string]any{{"name": ownExtension, "version": "1.0.0", "optional": optional}})
}

// Stream returns the format that Describe recorded, or nil if there is none.
func (m *Meta) Stream() (*block.Format, error) {
	text := m.whole.Global[streamKey]
	if text == nil {
		return nil, nil
	}
	var s Stream
	if json.Unmarshal(text, &s) != nil {
		return nil, errors.New("it is not a kind, an element, axes, a rate and attributes")
	}
	f := &block.Format{Kind: s.Kind, Element: s.Element, Rate: block.ParseRate(s.Rate), Attrs: s.Attributes}
	for _, a := range s.Axes {
		f.Shape = append(f.Shape, block.Axis(a))
	}
	// Someone who corrects the rate changes SigMF's own field.
	const rounding = 1e-12
	if stated := m.Global.SampleRate; stated > 0 && !(math.Abs(f.Rate.Float()/stated-1) < rounding) {
		f.Rate = block.Hz(stated)
	}
	return f, block.CheckFormat(*f)
}
