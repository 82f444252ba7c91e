package conform

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// These are primes, so that they leave a last, short step of any size.
const (
	madeUpItems   = 20_011
	madeUpPackets = 211
)

// MakeUp returns a case with random items on every input. A required parameter that is not in
// params gets a small value.
func MakeUp(spec *block.Spec, params map[string]any) Case {
	c := Case{Params: map[string]any{}}
	for _, p := range spec.Params {
		if p.Default == nil {
			c.Params[p.Name] = smallValue(p)
		}
	}
	maps.Copy(c.Params, params)
	random := rand.New(rand.NewPCG(1, 2))
	for port, p := range spec.Inputs {
		names := []string{p.Name}
		if p.List {
			names = []string{p.Name + "0", p.Name + "1"}
		}
		format := madeUpFormat(p)
		for _, name := range names {
			c.Inputs = append(c.Inputs, Input{
				InputSetup: block.InputSetup{Port: port, Name: name, Connected: true, Format: format},
				Data:       randomItems(random, format),
				Tags:       []block.Tag{{Index: 0, Key: "first"}, {Index: 1234, Key: "a", Value: "1"}, {Index: 1234, Key: "b"}, {Index: 17_000, Key: "late"}},
			})
		}
	}
	return c
}

// madeUpCapacity is the room in a made-up packet, in items.
const madeUpCapacity = 64

// madeUpFormat takes the last of a port's elements, which for "f32|cf32" is the harder.
func madeUpFormat(p block.Port) block.Format {
	format := block.Format{Kind: cmp.Or(p.Kind, "samples"), Element: "cf32", Rate: block.Hz(1e6)}
	if elements := p.Elements(); len(elements) > 0 {
		format.Element = elements[len(elements)-1]
	}
	if payload, ok := p.Payload(); ok {
		format.Element = block.PacketLayout{Payload: payload, Capacity: madeUpCapacity}.Element()
	}
	return format
}

func smallValue(p block.Param) any {
	scalar, isList := p.Type.Scalar()
	var v any = true
	switch scalar {
	case block.String, block.Path:
		v = cmp.Or(append(slices.Clone(p.Choices), "")...)
	case block.Int, block.Float:
		x := 3.0
		if p.Max != nil {
			x = min(x, *p.Max)
		}
		if p.Min != nil {
			x = max(x, *p.Min)
		}
		v = x
	}
	if isList {
		return []any{v}
	}
	return v
}

// randomItems gives packets of every length, or random elements.
func randomItems(random *rand.Rand, format block.Format) []byte {
	size := block.ElementBytes(format.Element)
	layout, isPackets := block.PacketsOf(format)
	if !isPackets {
		data := make([]byte, min(madeUpItems, outputBytes/size)*size)
		randomise(random, data, format.Element)
		return data
	}
	data := make([]byte, madeUpPackets*size)
	start := 0
	for record := range slices.Chunk(data, size) {
		length := random.IntN(layout.Capacity + 1)
		copy(numeric.View[int64](record), []int64{int64(start), int64(length)})
		randomise(random, record[layout.HeaderBytes():][:length*block.ElementBytes(layout.Payload)], layout.Payload)
		start += 2 * layout.Capacity
	}
	return data
}

// randomise gives Gaussian floats, and zeros and ones for integers. It leaves a record's zeros.
func randomise(random *rand.Rand, data []byte, element string) {
	size := block.ElementBytes(element)
	switch element {
	case "cf32", "f32":
		for i := range len(data) / 4 {
			numeric.View[float32](data)[i] = float32(random.NormFloat64())
		}
	case "f64":
		for i := range len(data) / 8 {
			numeric.View[float64](data)[i] = random.NormFloat64()
		}
	case "u8", "i32", "i64":
		for i := 0; i < len(data); i += size {
			data[i] = byte(random.IntN(2))
		}
	}
}
