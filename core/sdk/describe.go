package sdk

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Type describes the struct B as a block type with the given name.
func Type[B any, P interface {
	*B
	Block
}](name string) BlockType {
	return &structType{
		create:   func() Block { return P(new(B)) },
		describe: sync.OnceValues(func() (*layout, error) { return describe(name, reflect.TypeFor[B]()) }),
	}
}

type structType struct {
	create   func() Block
	describe func() (*layout, error)
}

// layout is a block's description, and the struct field behind each entry of it.
type layout struct {
	spec                    block.Spec
	inputs, outputs, params [][]int
	reports                 bool
}

func (t *structType) Spec() (*block.Spec, error) {
	l, err := t.describe()
	if err != nil {
		return nil, err
	}
	return &l.spec, nil
}

func describe(name string, t reflect.Type) (*layout, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s: a block must be a struct", name)
	}
	l := &layout{spec: block.Spec{Name: name}}
	for _, field := range reflect.VisibleFields(t) {
		var err error
		_, isParam := field.Tag.Lookup("param")
		_, isPort := field.Tag.Lookup("port")
		switch {
		case field.Name == "_":
			l.spec.Help = field.Tag.Get("help")
		case (isParam || isPort) && !field.IsExported():
			err = fmt.Errorf("start its name with a capital, so that it can be set")
		case isParam:
			err = l.addParam(field)
		case isPort:
			err = l.addPort(field)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: field %s: %w", name, field.Name, err)
		}
	}
	// A method with the wrong signature would otherwise be passed over in silence.
	v := reflect.New(t)
	for _, m := range []struct {
		name string
		got  reflect.Value
		want any
	}{
		{"Results", v.MethodByName("Results"), (func() map[string]any)(nil)},
		{"Summary", v.MethodByName("Summary"), (func() string)(nil)},
		{"Commit", v.MethodByName("Commit"), (func() error)(nil)},
		{"Close", v.MethodByName("Close"), (func() error)(nil)},
	} {
		if m.got.IsValid() && m.got.Type() != reflect.TypeOf(m.want) {
			return nil, fmt.Errorf("%s: method %s must be a %T", name, m.name, m.want)
		}
		l.reports = l.reports || m.got.IsValid() && m.name != "Close"
	}
	return l, l.spec.Validate()
}

func (l *layout) addPort(field reflect.StructField) (err error) {
	port := block.Port{
		Name: field.Tag.Get("port"), Kind: field.Tag.Get("kind"), Help: field.Tag.Get("help"),
		Optional: field.Tag.Get("optional") == "true", List: field.Type.Kind() == reflect.Slice,
	}
	t := field.Type
	if port.List {
		t = t.Elem()
	}
	switch p := reflect.New(t).Interface().(type) {
	case input:
		err = setElement(&port, p, field.Tag)
		l.spec.Inputs = append(l.spec.Inputs, port)
		l.inputs = append(l.inputs, field.Index)
	case output:
		err = setElement(&port, p, field.Tag)
		l.spec.Outputs = append(l.spec.Outputs, port)
		l.outputs = append(l.outputs, field.Index)
	default:
		err = fmt.Errorf("a port is an sdk.In, Out, PacketIn or PacketOut, not %s", field.Type)
	}
	return err
}

// realOrComplex is the one choice of elements that a Go port can offer, since a complex number is two floats.
const realOrComplex = "f32|cf32"

func setElement(port *block.Port, p interface{ elementType() reflect.Type }, tag reflect.StructTag) (err error) {
	if port.Element, err = elementName(p.elementType()); err != nil {
		return err
	}
	if _, ok := p.(interface{ carriesPackets() }); ok {
		port.Kind = block.PacketKind
		port.Element = block.PacketElement(port.Element)
		if _, ok := port.Payload(); !ok {
			return fmt.Errorf("a packet cannot hold %s; use complex64, float32, float64, int32, int64 or uint8", p.elementType())
		}
	}
	if choice, given := tag.Lookup("element"); given {
		if choice != realOrComplex || port.Element != "f32" {
			return fmt.Errorf("the tag element must be %q, on a port of float32", realOrComplex)
		}
		port.Element = choice
	}
	return nil
}

var scalarNames = map[reflect.Kind]string{
	reflect.Complex64: "cf32", reflect.Float32: "f32", reflect.Float64: "f64",
	reflect.Int32: "i32", reflect.Int64: "i64", reflect.Uint8: "u8",
}

func elementName(t reflect.Type) (string, error) {
	if t == reflect.TypeFor[Raw]() {
		return "", nil
	}
	name := scalarNames[t.Kind()]
	if t.Kind() == reflect.Struct {
		var fields []string
		for i := range t.NumField() {
			field, count := t.Field(i).Type, ""
			if field.Kind() == reflect.Array {
				field, count = field.Elem(), fmt.Sprintf("[%d]", field.Len())
			}
			fields = append(fields, snakeCase(t.Field(i).Name)+":"+scalarNames[field.Kind()]+count)
		}
		name = "{" + strings.Join(fields, ",") + "}"
	}
	if size := block.ElementBytes(name); size == 0 || size != int(t.Size()) {
		return "", fmt.Errorf("a stream cannot carry %s; use complex64, float32, float64, int32, int64, uint8, "+
			"or a struct of them with no padding", t)
	}
	return name, nil
}

func snakeCase(name string) string {
	var b strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(name[i-1])) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

func (l *layout) addParam(field reflect.StructField) (err error) {
	p := block.Param{Name: field.Tag.Get("param"), Type: valueType(field.Type), Help: field.Tag.Get("help")}
	p.Live = field.Tag.Get("live") == "true"
	if !p.Type.Valid() {
		return fmt.Errorf("a parameter is a string, sdk.Path, bool, int, float64 or a slice of them, not %s", field.Type)
	}
	if text, ok := field.Tag.Lookup("default"); ok {
		if p.Default, err = p.Type.Parse(text); err != nil {
			return fmt.Errorf("default: %w", err)
		}
	}
	if choices := field.Tag.Get("choices"); choices != "" {
		p.Choices = strings.Split(choices, ",")
	}
	for key, limit := range map[string]**float64{"min": &p.Min, "max": &p.Max} {
		if text, ok := field.Tag.Lookup(key); ok {
			x, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return fmt.Errorf("%s: %q is not a number", key, text)
			}
			*limit = &x
		}
	}
	l.spec.Params = append(l.spec.Params, p)
	l.params = append(l.params, field.Index)
	return nil
}

func valueType(t reflect.Type) block.ValueType {
	if t.Kind() == reflect.Slice {
		return block.ListOf(valueType(t.Elem()))
	}
	if t == reflect.TypeFor[Path]() {
		return block.Path
	}
	return map[reflect.Kind]block.ValueType{
		reflect.String: block.String, reflect.Bool: block.Bool,
		reflect.Int: block.Int, reflect.Int64: block.Int, reflect.Float64: block.Float,
	}[t.Kind()]
}
