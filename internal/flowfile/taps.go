package flowfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Tap asks for an output to be saved. Port is "block" or "block.port", where the block may be a subflow or lie in one.
type Tap struct{ Port, Path string }

const tapType = "file.sink"

// tapName is the name of the block that saves one of the taps. No flow can give a block such a name.
func tapName(position int) string { return fmt.Sprint("tap-", position+1) }

func (x *expansion) addTap(position int, tap Tap) error {
	at := Place{flag: "--tap " + tap.Port}
	from, err := x.findOutput(tap.Port)
	if err != nil {
		return at.Errorf("%v", err)
	}
	spec, err := x.catalogue.Spec(tapType)
	if err != nil {
		return err
	}
	sink := &Block{Name: tapName(position), Type: tapType, Spec: spec, Params: map[string]Value{"path": {tap.Path, at}}, At: at, IsTap: true}
	to := End{Block: sink, Name: spec.Inputs[0].Name, Written: tap.Path}
	x.Blocks = append(x.Blocks, sink)
	x.Connections = append(x.Connections, &Connection{From: from, To: to, At: at})
	return nil
}

// findOutput takes dots or slashes between the names of blocks, as --set does.
// Where "a.b" could be a port of the subflow a or a block inside it, it is the port.
func (x *expansion) findOutput(written string) (End, error) {
	name, port := splitKey(written)
	whole := strings.ReplaceAll(written, ".", "/")
	_, isBlock := x.units[whole]
	owner := x.units[name]
	isPort := owner != nil && slices.Contains(portNames(owner.outputs), port)
	if name == "" || isBlock && !isPort {
		name = whole
		port = ""
	}
	u, known := x.units[name]
	switch {
	case !known:
		return End{}, x.explainUnknown(name)
	case u == nil:
		return End{}, fmt.Errorf("block %q is disabled; enable it, or tap another", name)
	case len(u.outputs) == 0:
		return End{}, fmt.Errorf("%s has no output; tap the block that feeds it", name)
	}
	ends, err := u.resolve(port, output, false)
	if err != nil {
		return End{}, err
	}
	if len(ends) == 0 {
		return End{}, fmt.Errorf("the block behind %s is disabled; enable it, or tap another", written)
	}
	return ends[0], nil
}

func (x *expansion) explainUnknown(name string) error {
	for outer := name; strings.Contains(outer, "/"); {
		outer = outer[:strings.LastIndexByte(outer, '/')]
		if x.disabled[outer] {
			return fmt.Errorf("block %q is disabled; enable it, or tap another", outer)
		}
	}
	return fmt.Errorf("the flow has no block %q; %s", name, suggest.Fix(name, slices.Collect(maps.Keys(x.units))))
}
