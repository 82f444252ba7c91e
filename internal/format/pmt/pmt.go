// Package pmt turns GNU Radio's serialised polymorphic types into text and back, and reads and writes
// the header in which its ZeroMQ blocks pass tags.
//
// A symbol is its own text. Anything else is JSON: a tuple is an array and a dictionary an object.
// A type that JSON lacks is an object with one key, as {"pmt:f32":[1.0,2.5]}.
package pmt

import "errors"

// The byte that starts each value. What follows is big-endian.
const (
	codeTrue = iota
	codeFalse
	codeSymbol
	codeInt32
	codeDouble
	codeComplex
	codeNull
	codePair
	codeVector
	codeDict
	codeUniform
	codeUint64
	codeTuple
	codeInt64
)

const (
	// MaxDepth is how deeply values may nest.
	MaxDepth = 32
	// MaxSymbolBytes is the longest symbol that is written, since GNU Radio throws on reading a longer one.
	MaxSymbolBytes = 1024

	// typePrefix starts the key of a type that JSON lacks.
	typePrefix = "pmt:"
)

var (
	errShort = errors.New("a value is cut short")
	errDeep  = errors.New("a value is nested over 32 deep")
)

// element is a type of uniform vector.
type element struct {
	name  string
	class byte // 'u', 's' or 'f'
	bytes int  // of a number
	parts int  // 2 if it is complex
}

// elements is indexed by the byte after codeUniform.
var elements = []element{
	{"u8", 'u', 1, 1}, {"s8", 's', 1, 1}, {"u16", 'u', 2, 1}, {"s16", 's', 2, 1},
	{"u32", 'u', 4, 1}, {"s32", 's', 4, 1}, {"u64", 'u', 8, 1}, {"s64", 's', 8, 1},
	{"f32", 'f', 4, 1}, {"f64", 'f', 8, 1}, {"c32", 'f', 4, 2}, {"c64", 'f', 8, 2},
}

// The types of the numbers that stand alone.
var (
	int32Element  = element{class: 's', bytes: 4}
	int64Element  = element{class: 's', bytes: 8}
	uint64Element = element{class: 'u', bytes: 8}
	doubleElement = element{class: 'f', bytes: 8}
)
