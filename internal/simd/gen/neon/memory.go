package main

import (
	"fmt"
	"iter"
	"math"
)

const (
	floatBytes   = 4
	complexBytes = 8
	vectorBytes  = 16
	pairBytes    = 2 * vectorBytes
)

// moves load or store the first bytes of a vector. A load clears the rest, so a tail runs
// the same arithmetic as the body, and rounds alike.
var moves = map[int]string{floatBytes: "FMOVS", complexBytes: "FMOVD", vectorBytes: "FMOVQ"}

// halving returns the sizes in bytes for a sweep: so many vectors, half as many, and so on down to one item.
func halving(vectors, itemBytes int) (sizes []int) {
	for size := vectors * vectorBytes; size >= itemBytes; size /= 2 {
		sizes = append(sizes, size)
	}
	return sizes
}

func vectorsIn(bytes int) int { return (bytes + vectorBytes - 1) / vectorBytes }

// load reads a vector, or its first bytes.
func load(p scalar, offset, bytes int) vector {
	v := newVector()
	emit(moves[bytes]+" %v(R%v), F%v", offset, p, v)
	return v
}

func loadPair(p scalar, offset int) (first, second vector) {
	first = newVector()
	second = newVector()
	emit("FLDPQ %v(R%v), (F%v, F%v)", offset, p, first, second)
	return first, second
}

// loads reads part of a vector, a whole one, or pairs. It emits each load as it is needed, which spares registers.
func loads(p scalar, bytes int) iter.Seq2[int, vector] {
	return func(yield func(int, vector) bool) {
		if bytes <= vectorBytes {
			yield(0, load(p, 0, bytes))
			return
		}
		for i := 0; i < vectorsIn(bytes); i += 2 {
			first, second := loadPair(p, i*vectorBytes)
			if !yield(i, first) || !yield(i+1, second) {
				return
			}
		}
	}
}

func loadAll(p scalar, bytes int) (vectors []vector) {
	for _, v := range loads(p, bytes) {
		vectors = append(vectors, v)
	}
	return vectors
}

// loadTwice reads twice as many bytes as will be written. If those fit one vector, both results are that one.
func loadTwice(p scalar, bytes int) (first, last vector) {
	vectors := loadAll(p, 2*bytes)
	return vectors[0], vectors[len(vectors)-1]
}

func store(p scalar, offset, bytes int, vectors ...vector) {
	if bytes <= vectorBytes {
		emit(moves[bytes]+" F%v, %v(R%v)", vectors[0], offset, p)
		return
	}
	for i := 0; i < len(vectors); i += 2 {
		emit("FSTPQ (F%v, F%v), %v(R%v)", vectors[i], vectors[i+1], offset+i*vectorBytes, p)
	}
}

// broadcast returns a vector with p[index] in every lane.
func broadcast(p scalar, index int) vector { return dup.of(load(p, index*floatBytes, floatBytes)) }

func broadcasts(p scalar, first, count int) (vectors []vector) {
	for i := range count {
		vectors = append(vectors, broadcast(p, first+i))
	}
	return vectors
}

// words returns a constant, whose lanes repeat those given.
func words(lanes ...uint32) vector {
	half := func(first int) string {
		return fmt.Sprintf("0x%08x%08x", lanes[(first+1)%len(lanes)], lanes[first%len(lanes)])
	}
	v := newVector()
	emit("VMOVQ $%v, $%v, V%v", half(0), half(2), v)
	return v
}

// floats is words for floats.
func floats(lanes ...float32) vector {
	bits := make([]uint32, len(lanes))
	for i, x := range lanes {
		bits[i] = math.Float32bits(x)
	}
	return words(bits...)
}
