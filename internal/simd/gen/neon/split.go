package main

import "math"

// In these kernels, bytes counts one value of each pair.

func splitPairs() {
	function("splitPairs", "sums *complex64, differences *complex64, x *complex64, bytes int", func() {
		sums := argument("sums")
		differences := argument("differences")
		x := argument("x")
		scale := floats(math.Sqrt2 / 2)
		sweep(argument("bytes"), halving(1, complexBytes), func(bytes int) {
			first, last := loadTwice(x, bytes)
			even := lowerHalves.of(first, last)
			odd := upperHalves.of(first, last)
			store(sums, 0, bytes, fmul.of(fadd.of(even, odd), scale))
			store(differences, 0, bytes, fmul.of(fsub.of(even, odd), scale))
			advance(bytes, sums, differences)
			advance(2*bytes, x)
		})
	})
}

func joinPairs() {
	function("joinPairs", "x *complex64, sums *complex64, differences *complex64, bytes int", func() {
		x := argument("x")
		sums := argument("sums")
		differences := argument("differences")
		scale := floats(math.Sqrt2 / 2)
		sweep(argument("bytes"), halving(1, complexBytes), func(bytes int) {
			a := load(sums, 0, bytes)
			b := load(differences, 0, bytes)
			even := fmul.of(fadd.of(a, b), scale)
			odd := fmul.of(fsub.of(a, b), scale)
			store(x, 0, 2*bytes, lowerHalves.of(even, odd), upperHalves.of(even, odd))
			advance(bytes, sums, differences)
			advance(2*bytes, x)
		})
	})
}

func evens() {
	function("evens", "out *complex64, x *complex64, bytes int", func() {
		out := argument("out")
		x := argument("x")
		sweep(argument("bytes"), halving(1, complexBytes), func(bytes int) {
			store(out, 0, bytes, lowerHalves.of(loadTwice(x, bytes)))
			advance(bytes, out)
			advance(2*bytes, x)
		})
	})
}
