package graph

import (
	"encoding/json"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Tap saves an output, as a file.sink would. It changes no other stream, and does not keep an endless source going.
type Tap struct {
	// Port is "block.port", or just the block if it has one output. Inside a subflow it is a path: "rx/weights.gains".
	Port string
	// Path is the file, whose ending gives its format.
	Path string
}

// Tapped is what a [Tap] has saved.
type Tapped struct {
	Tap
	Format sdk.Format
}

// MarshalJSON gives the format as a SigMF recording of flowrun's does.
func (t Tapped) MarshalJSON() ([]byte, error) {
	return json.Marshal(map[string]any{"port": t.Port, "path": t.Path, "format": sigmf.StreamOf(t.Format)})
}

func (o Options) taps() (taps []flowfile.Tap) {
	for _, tap := range o.Taps {
		taps = append(taps, flowfile.Tap(tap))
	}
	return taps
}

func (g *Graph) tapped() (list []Tapped) {
	for _, m := range g.design.members {
		if m.IsTap {
			list = append(list, Tapped{g.options.Taps[len(list)], m.inputs[0].link.format()})
		}
	}
	return list
}
