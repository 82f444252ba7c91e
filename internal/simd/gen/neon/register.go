package main

import (
	"log"
	"slices"
)

// A register holds one value, from the first line that names it to the last.
type register struct {
	isVector bool
	last     int // line
	number   int // of the real register
}

type (
	scalar = *register
	vector = *register
)

func newScalar() scalar { return &register{} }
func newVector() vector { return &register{isVector: true} }

const (
	vectorRegisters  = 32
	scalarRegisters  = 26 // Go keeps those above
	platformRegister = 18 // macOS and Windows keep it
)

// keepThroughLoop marks the end of a loop that began at line start. What the loop takes from before it is needed in every round.
func keepThroughLoop(start int) {
	earlier := map[*register]bool{}
	for i, l := range lines {
		for _, r := range l.operands {
			if i < start {
				earlier[r] = true
			} else if earlier[r] {
				r.last = len(lines)
			}
		}
	}
}

// allocate gives each register the lowest number that is free. A result may take the place of an operand that is not needed again.
func allocate(function string) {
	for i, l := range lines {
		for _, r := range l.operands {
			r.last = max(r.last, i)
		}
	}
	placed := map[*register]bool{}
	var live []*register
	for i, l := range lines {
		live = slices.DeleteFunc(live, func(r *register) bool { return r.last <= i })
		for _, r := range l.operands {
			if placed[r] {
				continue
			}
			for r.clashes(live) {
				r.number++
			}
			if r.number >= vectorRegisters || !r.isVector && r.number >= scalarRegisters {
				log.Fatalf("%s needs too many registers at %q", function, l.format)
			}
			placed[r] = true
			live = append(live, r)
		}
	}
}

func (r *register) clashes(live []*register) bool {
	if !r.isVector && r.number == platformRegister {
		return true
	}
	return slices.ContainsFunc(live, func(other *register) bool {
		return other.isVector == r.isVector && other.number == r.number
	})
}
