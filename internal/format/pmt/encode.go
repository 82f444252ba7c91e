package pmt

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Append is the inverse of [Decode]. Text that is not JSON, or that no value spells, is a symbol.
// It fails only if that is too long, and then returns out as it was.
func Append(out []byte, text string) ([]byte, error) {
	if json.Valid([]byte(text)) {
		tokens := json.NewDecoder(strings.NewReader(text))
		tokens.UseNumber()
		value, err := parse(tokens, 0)
		if symbol, isSymbol := value.(string); err == nil && (!isSymbol || json.Valid([]byte(symbol))) {
			if longer, err := appendValue(out, value, 0); err == nil {
				return longer, nil
			}
		}
	}
	return appendSymbol(out, text)
}

// object holds keys and values by turns, in their order.
type object []any

func parse(tokens *json.Decoder, depth int) (any, error) {
	if depth > 2*MaxDepth+1 { // a type that JSON lacks takes two levels
		return nil, errDeep
	}
	token, err := tokens.Token()
	opening, nests := token.(json.Delim)
	if !nests {
		return token, err
	}
	var members []any
	for tokens.More() {
		member, err := parse(tokens, depth+1)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	_, err = tokens.Token()
	if opening == '{' {
		return object(members), err
	}
	return members, err
}

func appendWord(out []byte, word uint64, size int) []byte {
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		out = append(out, byte(word>>shift))
	}
	return out
}

func appendSymbol(out []byte, text string) ([]byte, error) {
	if len(text) > MaxSymbolBytes {
		return out, fmt.Errorf("it has text of over %d bytes, which GNU Radio cannot read", MaxSymbolBytes)
	}
	return append(appendWord(append(out, codeSymbol), uint64(len(text)), 2), text...), nil
}

func appendValue(out []byte, value any, depth int) ([]byte, error) {
	if depth > MaxDepth {
		return nil, errDeep
	}
	switch value := value.(type) {
	case bool:
		if value {
			return append(out, codeTrue), nil
		}
		return append(out, codeFalse), nil
	case string:
		return appendSymbol(out, value)
	case json.Number:
		return appendScalar(out, value)
	case []any:
		return appendMembers(out, codeTuple, value, depth)
	case object:
		if len(value) == 2 {
			key, _ := value[0].(string)
			if name, typed := strings.CutPrefix(key, typePrefix); typed {
				return appendTyped(out, name, value[1], depth)
			}
		}
		return appendDict(out, value, depth)
	}
	return append(out, codeNull), nil
}

// appendScalar takes the first type that holds the number.
func appendScalar(out []byte, number json.Number) (longer []byte, err error) {
	for _, t := range []struct {
		code byte
		element
	}{{codeInt32, int32Element}, {codeInt64, int64Element}, {codeUint64, uint64Element}, {codeDouble, doubleElement}} {
		if longer, err = appendNumbers(append(out, t.code), t.element, []any{number}); err == nil {
			break
		}
	}
	return longer, err
}

func appendNumbers(out []byte, e element, numbers []any) ([]byte, error) {
	for _, number := range numbers {
		word, err := e.parse(fmt.Sprint(number))
		if err != nil {
			return nil, err
		}
		out = appendWord(out, word, e.bytes)
	}
	return out, nil
}

func (e element) parse(text string) (word uint64, err error) {
	switch e.class {
	case 'u':
		return strconv.ParseUint(text, 10, 8*e.bytes)
	case 's':
		n, err := strconv.ParseInt(text, 10, 8*e.bytes)
		return uint64(n), err
	}
	x, err := strconv.ParseFloat(text, 8*e.bytes)
	if e.bytes == 4 {
		return uint64(math.Float32bits(float32(x))), err
	}
	return math.Float64bits(x), err
}

func appendMembers(out []byte, code byte, members []any, depth int) (_ []byte, err error) {
	out = appendWord(append(out, code), uint64(len(members)), 4)
	for _, member := range members {
		if out, err = appendValue(out, member, depth+1); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func appendDict(out []byte, entries object, depth int) (_ []byte, err error) {
	for i, keyOrValue := range entries {
		if i%2 == 0 {
			out = append(out, codeDict, codePair)
		}
		if out, err = appendValue(out, keyOrValue, depth+1); err != nil {
			return nil, err
		}
	}
	return append(out, codeNull), nil
}

// appendChain takes the last member for the tail.
func appendChain(out []byte, members []any, depth int) (_ []byte, err error) {
	for i, member := range members {
		if i < len(members)-1 {
			out = append(out, codePair)
		}
		if out, err = appendValue(out, member, depth+1); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func appendTyped(out []byte, name string, value any, depth int) ([]byte, error) {
	members, isArray := value.([]any)
	kind := slices.IndexFunc(elements, func(e element) bool { return e.name == name })
	switch {
	case !isArray:
	case name == "vector":
		return appendMembers(out, codeVector, members, depth)
	case name == "list":
		return appendChain(out, append(members, nil), depth)
	case name == "pair" && len(members) >= 2:
		return appendChain(out, members, depth)
	case name == "complex" && len(members) == 2:
		return appendNumbers(append(out, codeComplex), doubleElement, members)
	case name == "double" && len(members) == 1:
		return appendNumbers(append(out, codeDouble), doubleElement, members)
	case name == "uint64" && len(members) == 1:
		return appendNumbers(append(out, codeUint64), uint64Element, members)
	case kind >= 0 && len(members)%elements[kind].parts == 0:
		out = appendWord(append(out, codeUniform, byte(kind)), uint64(len(members)/elements[kind].parts), 4)
		return appendNumbers(append(out, 1, 0), elements[kind], members) // one byte of padding, as GNU Radio writes
	}
	return nil, errors.New("no value is spelt so")
}
