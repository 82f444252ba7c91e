package main

import (
	"fmt"
	"strings"
)

// An instruction works on vectors. As in Arm's syntax, its result is its first operand.
type instruction struct {
	syntax string
	opcode uint32 // with every register 0
}

// Lanes are 4s for four floats or words, 8h for eight halfwords, 2d for two doublewords and 16b for bits.
func withOperands(count int, name, lanes string, opcode uint32) instruction {
	operand := "v%v." + lanes
	return instruction{name + " " + operand + strings.Repeat(", "+operand, count-1), opcode}
}

func unary(name, lanes string, opcode uint32) instruction {
	return withOperands(2, name, lanes, opcode)
}

func binary(name, lanes string, opcode uint32) instruction {
	return withOperands(3, name, lanes, opcode)
}

var (
	fadd   = binary("fadd", "4s", 0x4e20d400)
	fsub   = binary("fsub", "4s", 0x4ea0d400)
	fmul   = binary("fmul", "4s", 0x6e20dc00)
	fdiv   = binary("fdiv", "4s", 0x6e20fc00)
	fmla   = binary("fmla", "4s", 0x4e20cc00)  // adds a product
	fmls   = binary("fmls", "4s", 0x4ea0cc00)  // subtracts one
	faddp  = binary("faddp", "4s", 0x6e20d400) // sums neighbouring lanes
	fmax   = binary("fmax", "4s", 0x4e20f400)
	fmin   = binary("fmin", "4s", 0x4ea0f400)
	fmaxnm = binary("fmaxnm", "4s", 0x4e20c400) // prefers a number to a NaN
	fcmgt  = binary("fcmgt", "4s", 0x6ea0e400)
	fabs   = unary("fabs", "4s", 0x4ea0f800)
	fsqrt  = unary("fsqrt", "4s", 0x6ea1f800)
	frintn = unary("frintn", "4s", 0x4e218800) // rounds to the nearest, or the even
	fcvtns = unary("fcvtns", "4s", 0x4e21a800) // likewise, to an integer
	scvtf  = unary("scvtf", "4s", 0x4e21d800)

	and = binary("and", "16b", 0x4e201c00)
	orr = binary("orr", "16b", 0x4ea01c00)
	eor = binary("eor", "16b", 0x6e201c00)
	bit = binary("bit", "16b", 0x6ea01c00) // takes the second operand where the third is set

	add32  = binary("add", "4s", 0x4ea08400)
	sub32  = binary("sub", "4s", 0x6ea08400)
	add16  = binary("add", "8h", 0x4e608400)
	sub16  = binary("sub", "8h", 0x6e608400)
	smax16 = binary("smax", "8h", 0x4e606400)
	smin16 = binary("smin", "8h", 0x4e606c00)
	neg16  = unary("neg", "8h", 0x6e60b800)
	sxtl   = instruction{"sxtl v%v.4s, v%v.4h", 0x0f10a400}
	sxtl2  = instruction{"sxtl2 v%v.4s, v%v.8h", 0x4f10a400}

	uzp1        = binary("uzp1", "4s", 0x4e801800)
	uzp2        = binary("uzp2", "4s", 0x4e805800)
	zip1        = binary("zip1", "4s", 0x4e803800)
	zip2        = binary("zip2", "4s", 0x4e807800)
	trn1        = binary("trn1", "4s", 0x4e802800)
	trn2        = binary("trn2", "4s", 0x4e806800)
	lowerHalves = binary("zip1", "2d", 0x4ec03800)
	upperHalves = binary("zip2", "2d", 0x4ec07800)
	swapParts   = unary("rev64", "4s", 0x4ea00800)
	middle      = instruction{"ext v%v.16b, v%v.16b, v%v.16b, #8", 0x6e004000} // of two vectors, end to end
	dup         = instruction{"dup v%v.4s, v%v.s[0]", 0x4e040400}
	zeros       = instruction{"movi v%v.2d, #0", 0x6f00e400}
)

// These are fmla and fmls with one lane of the last operand for all four.
func fmlaLane(lane int) instruction { return byLane("fmla", 0x4f801000, lane) }
func fmlsLane(lane int) instruction { return byLane("fmls", 0x4f805000, lane) }

func byLane(name string, opcode uint32, lane int) instruction {
	syntax := fmt.Sprintf("%s v%%v.4s, v%%v.4s, v%%v.s[%d]", name, lane)
	return instruction{syntax, opcode | uint32(lane&1<<21|lane>>1<<11)}
}

func shl32(by int) instruction  { return shift("shl", "4s", 0x4f005400, by, 32+by) }
func ushr32(by int) instruction { return shift("ushr", "4s", 0x6f000400, by, 64-by) }
func sshr32(by int) instruction { return shift("sshr", "4s", 0x4f000400, by, 64-by) }
func sshr16(by int) instruction { return shift("sshr", "8h", 0x4f000400, by, 32-by) }

// sri32 shifts right, and leaves the result's upper bits as they were.
func sri32(by int) instruction { return shift("sri", "4s", 0x6f004400, by, 64-by) }

func shift(name, lanes string, opcode uint32, by, field int) instruction {
	i := unary(name, lanes, opcode|uint32(field)<<16)
	i.syntax += fmt.Sprint(", #", by)
	return i
}

// into emits the instruction with a result that exists already, and returns that.
func (i instruction) into(result vector, operands ...vector) vector {
	lines = append(lines, line{i.syntax, append([]vector{result}, operands...), i.opcode})
	return result
}

// of emits the instruction, and returns its result in a new vector.
func (i instruction) of(operands ...vector) vector { return i.into(newVector(), operands...) }

func duplicate(v vector) vector { return orr.of(v, v) }

func zeroVectors(count int) []vector {
	vectors := make([]vector, count)
	for i := range vectors {
		vectors[i] = zeros.of()
	}
	return vectors
}
