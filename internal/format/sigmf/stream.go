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

type stream struct {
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

// Describe records a stream's format. Unless optional, the file means nothing without it.
func (d *Document) Describe(f block.Format, optional bool) {
	s := stream{Kind: f.Kind, Element: f.Element, Axes: []axis{}, Rate: f.Rate.String(), Attributes: f.Attrs}
	for _, a := range f.Shape {
		s.Axes = append(s.Axes, axis(a))
	}
	d.Global.set(streamKey, s)
	d.Global.set(extensionsKey, []map[string]any{{"name": ownExtension, "version": "1.0.0", "optional": optional}})
}

// Stream returns the format that Describe recorded, or nil if there is none.
func (m *Meta) Stream() (*block.Format, error) {
	text := m.whole.Global[streamKey]
	if text == nil {
		return nil, nil
	}
	var s stream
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
