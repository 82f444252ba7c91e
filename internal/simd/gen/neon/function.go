package main

import (
	"fmt"
	"strings"
)

// A line is an instruction or a label.
type line struct {
	format   string // with a %v for the number of each operand
	operands []*register
	opcode   uint32 // if it is written as a word
}

// The function that is being written.
var (
	lines     []line
	arguments map[string]int // the offset of each
	labels    int
)

const wordBytes = 8

// function writes a kernel and its Go declaration. Every parameter is a word, but that the last may be a bool.
func function(name, parameters string, body func()) {
	name += "NEON"
	lines = nil
	labels = 0
	arguments = map[string]int{}
	size := 0
	for parameter := range strings.SplitSeq(parameters, ", ") {
		name, kind, _ := strings.Cut(parameter, " ")
		arguments[name] = size
		if kind == "bool" {
			size++
		} else {
			size += wordBytes
		}
	}
	body()
	emit("RET")
	allocate(name)

	fmt.Fprintf(&stubs, "\n//go:noescape\nfunc %s(%s)\n", name, parameters)
	fmt.Fprintf(&assembly, "\n// func %s(%s)\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, parameters, size)
	for _, l := range lines {
		fmt.Fprintln(&assembly, l)
	}
}

func (l line) String() string {
	if strings.HasSuffix(l.format, ":") {
		return "\n" + l.format
	}
	numbers := make([]any, len(l.operands))
	for i, r := range l.operands {
		numbers[i] = r.number
	}
	text := fmt.Sprintf(l.format, numbers...)
	if l.opcode == 0 {
		return "\t" + text
	}
	word := l.opcode
	fields := [...]int{0, 5, 16} // where Rd, Rn and Rm lie
	for i, r := range l.operands {
		word |= uint32(r.number) << fields[i]
	}
	return fmt.Sprintf("\tWORD $0x%08x // %s", word, text)
}

// emit adds an instruction that Go's assembler has. Each operand takes a %v, whether it is a register or not.
func emit(format string, operands ...any) {
	var l line
	for i, operand := range operands {
		if r, ok := operand.(*register); ok {
			l.operands = append(l.operands, r)
			operands[i] = "%v"
		}
	}
	l.format = fmt.Sprintf(format, operands...)
	lines = append(lines, l)
}

func argument(name string) scalar {
	r := newScalar()
	emit("MOVD %v+%v(FP), R%v", name, arguments[name], r)
	return r
}

// ifSet runs body if a bool argument is true.
func ifSet(name string, body func()) {
	r := newScalar()
	skip := newLabel("skip")
	emit("MOVBU %v+%v(FP), R%v", name, arguments[name], r)
	emit("CBZ R%v, %v", r, skip)
	body()
	emit("%v:", skip)
}

// ifEqual runs body if r holds value.
func ifEqual(r scalar, value int, body func()) {
	skip := newLabel("skip")
	emit("CMP $%v, R%v", value, r)
	emit("BNE %v", skip)
	body()
	emit("%v:", skip)
}

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// loop runs body and then subtracts step, which is a number or a register, until left is 0 or less. It runs at least once.
func loop(left scalar, step any, body func()) {
	start := len(lines)
	again := newLabel("loop")
	emit("%v:", again)
	body()
	if _, isNumber := step.(int); isNumber {
		emit("SUBS $%v, R%v", step, left)
	} else {
		emit("SUBS R%v, R%v", step, left)
	}
	emit("BGT %v", again)
	keepThroughLoop(start)
}

// sweep covers left with body, in as many pieces of each size as fit. The sizes fall, and the last divides left.
func sweep(left scalar, sizes []int, body func(size int)) {
	for _, size := range sizes {
		done := newLabel("done")
		emit("SUBS $%v, R%v", size-1, left) // so that it is above 0 while a piece fits
		emit("BLE %v", done)
		loop(left, size, func() { body(size) })
		emit("%v:", done)
		advance(size-1, left)
	}
}

// advance adds a number to each register.
func advance(by int, registers ...scalar) {
	for _, r := range registers {
		if by != 0 {
			emit("ADD $%v, R%v", by, r)
		}
	}
}

// advanceBy adds a register to each of the others.
func advanceBy(by scalar, registers ...scalar) {
	for _, r := range registers {
		emit("ADD R%v, R%v", by, r)
	}
}

func copyOf(r scalar) scalar {
	c := newScalar()
	emit("MOVD R%v, R%v", r, c)
	return c
}

// rowsFrom returns new pointers to rows that lie evenly apart.
func rowsFrom(first, strideBytes scalar, count int) []scalar {
	rows := []scalar{copyOf(first)}
	for i := 1; i < count; i++ {
		rows = append(rows, newScalar())
		emit("ADD R%v, R%v, R%v", strideBytes, rows[i-1], rows[i])
	}
	return rows
}
