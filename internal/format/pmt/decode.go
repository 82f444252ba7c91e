package pmt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Decode returns the text of the value that starts data, and the bytes after it.
func Decode(data []byte) (text string, rest []byte, err error) {
	d := decoder{data: data}
	if d.skip(codeSymbol) {
		symbol := d.symbol()
		if json.Valid([]byte(symbol)) { // or it would pass for a number
			symbol = quoted(symbol)
		}
		return symbol, d.data, d.err
	}
	d.value(0)
	return string(d.text), d.data, d.err
}

// decoder writes JSON as it reads, so its memory is a small multiple of its input. After an error it reads only zeros.
type decoder struct {
	data []byte
	text []byte
	err  error
}

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
	d.data = nil
}

func (d *decoder) take(n int) []byte {
	if n > len(d.data) {
		d.fail(errShort)
		return nil
	}
	taken := d.data[:n]
	d.data = d.data[n:]
	return taken
}

func (d *decoder) word(size int) (word uint64) {
	for _, b := range d.take(size) {
		word = word<<8 | uint64(b)
	}
	return word
}

// skip takes the next byte if it is the given code.
func (d *decoder) skip(code byte) bool {
	found := len(d.data) > 0 && d.data[0] == code
	if found {
		d.data = d.data[1:]
	}
	return found
}

func (d *decoder) write(text string) { d.text = append(d.text, text...) }

// separate writes a comma, unless an array or an object has just begun.
func (d *decoder) separate() {
	if last := d.text[len(d.text)-1]; last != '[' && last != '{' {
		d.write(",")
	}
}

func (d *decoder) symbol() string {
	return strings.ToValidUTF8(string(d.take(int(d.word(2)))), "\uFFFD")
}

func quoted(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // any string can be
	return strings.TrimSuffix(out.String(), "\n")
}

func (d *decoder) value(depth int) {
	if depth > MaxDepth {
		d.fail(errDeep)
	}
	switch code := d.word(1); code {
	case codeTrue:
		d.write("true")
	case codeFalse:
		d.write("false")
	case codeNull:
		d.write("null")
	case codeSymbol:
		d.write(quoted(d.symbol()))
	case codeInt32:
		d.number(int32Element)
	case codeInt64:
		d.number(int64Element)
	case codeUint64:
		d.number(uint64Element)
	case codeDouble:
		d.double()
	case codeComplex:
		d.numbers("complex", doubleElement, 2)
	case codeUniform:
		d.uniform()
	case codeTuple:
		d.members(depth)
	case codeVector:
		d.write(`{"` + typePrefix + `vector":`)
		d.members(depth)
		d.write("}")
	case codePair:
		d.list(depth)
	case codeDict:
		d.dict(depth)
	default:
		d.fail(fmt.Errorf("a value has the unknown type %d", code))
	}
}

func (d *decoder) number(e element) {
	word := d.word(e.bytes)
	switch spare := 64 - 8*e.bytes; {
	case e.class == 'u':
		d.text = strconv.AppendUint(d.text, word, 10)
	case e.class == 's':
		d.text = strconv.AppendInt(d.text, int64(word<<spare)>>spare, 10)
	case e.bytes == 4:
		d.write(floatText(float64(math.Float32frombits(uint32(word))), 32))
	default:
		d.write(floatText(math.Float64frombits(word), 64))
	}
}

// floatText always has a point or an exponent, so that it is not read back as an integer. What is not finite is quoted.
func floatText(x float64, bits int) string {
	const smallest, largest = 1e-6, 1e21 // with no exponent, as in JavaScript
	size := math.Abs(x)
	switch {
	case !(size <= math.MaxFloat64):
		return strconv.Quote(strconv.FormatFloat(x, 'g', -1, bits))
	case size != 0 && (size < smallest || size >= largest):
		return strconv.FormatFloat(x, 'e', -1, bits)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 1, bits)
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}

func (d *decoder) double() {
	text := floatText(math.Float64frombits(d.word(8)), 64)
	if text[0] == '"' {
		text = `{"` + typePrefix + `double":[` + text + "]}"
	}
	d.write(text)
}

func (d *decoder) numbers(name string, e element, count uint64) {
	d.write(`{"` + typePrefix + name + `":[`)
	for ; count > 0 && d.err == nil; count-- {
		d.separate()
		d.number(e)
	}
	d.write("]}")
}

func (d *decoder) uniform() {
	kind := d.word(1)
	count := d.word(4)
	d.take(int(d.word(1))) // padding
	if kind >= uint64(len(elements)) {
		d.fail(fmt.Errorf("a vector has the unknown type %d", kind))
		return
	}
	e := elements[kind]
	d.numbers(e.name, e, count*uint64(e.parts))
}

func (d *decoder) members(depth int) {
	d.write("[")
	for count := d.word(4); count > 0 && d.err == nil; count-- {
		d.separate()
		d.value(depth + 1)
	}
	d.write("]")
}

// list reads a chain of pairs. One that does not end in nil has its tail for its last member.
func (d *decoder) list(depth int) {
	d.write(`{"` + typePrefix)
	name := len(d.text)
	d.write(`list":[`)
	for more := true; more; more = d.skip(codePair) {
		d.separate()
		d.value(depth + 1)
	}
	if !d.skip(codeNull) {
		copy(d.text[name:], "pair")
		d.separate()
		d.value(depth + 1)
	}
	d.write("]}")
}

// dict reads a chain of cells, each with a pair of a key and a value.
func (d *decoder) dict(depth int) {
	malformed := errors.New("a dictionary is malformed")
	d.write("{")
	for more := true; more; more = d.skip(codeDict) {
		if !d.skip(codePair) {
			d.fail(malformed)
		}
		d.separate()
		d.key()
		d.write(":")
		d.value(depth + 1)
	}
	if !d.skip(codeNull) {
		d.fail(malformed)
	}
	d.write("}")
}

// key quotes one that is not a symbol. It may not nest, since each level would double its escapes.
func (d *decoder) key() {
	start := len(d.text)
	d.value(MaxDepth)
	if key := d.text[start:]; !bytes.HasPrefix(key, []byte(`"`)) {
		d.text = append(d.text[:start], quoted(string(key))...)
	}
}
