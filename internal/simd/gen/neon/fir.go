package main

// fir keeps a group of outputs in registers while it walks the taps, so that each output sums its terms in one order wherever it lies.
func fir() {
	function("fir", "out *float32, bytes int, in *float32, taps *float32, count int, strideBytes int, add bool", func() {
		out := argument("out")
		in := argument("in")
		stride := argument("strideBytes")
		sweep(argument("bytes"), halving(16, floatBytes), func(bytes int) {
			sums := zeroVectors(vectorsIn(bytes))
			taps := argument("taps")
			row := copyOf(in)
			loop(argument("count"), 1, func() {
				tap := load(taps, 0, floatBytes)
				for i, x := range loads(row, bytes) {
					fmlaLane(0).into(sums[i], x, tap)
				}
				advance(floatBytes, taps)
				advanceBy(stride, row)
			})
			storeSums(out, bytes, sums)
			advance(bytes, out, in)
		})
	})
}

// firComplex is like fir. A complex tap t needs no shuffle in the loop: Σ t·x = Σ re(t)·x + j·Σ im(t)·x.
func firComplex(name string, sparse bool) {
	spacing := "strideBytes int"
	if sparse {
		spacing = "offsets *int32"
	}
	function(name, "out *complex64, bytes int, in *complex64, taps *complex64, count int, "+spacing+", add bool", func() {
		out := argument("out")
		in := argument("in")
		signs := floats(-1, 1)
		sweep(argument("bytes"), halving(8, complexBytes), func(bytes int) {
			byReal := zeroVectors(vectorsIn(bytes))
			byImag := zeroVectors(vectorsIn(bytes))
			taps := argument("taps")
			eachRow(in, sparse, func(row scalar) {
				tap := load(taps, 0, complexBytes)
				for i, x := range loads(row, bytes) {
					fmlaLane(0).into(byReal[i], x, tap)
					fmlaLane(1).into(byImag[i], x, tap)
				}
				advance(complexBytes, taps)
			})
			for i, sum := range byReal {
				fmla.into(sum, swapParts.of(byImag[i]), signs)
			}
			storeSums(out, bytes, byReal)
			advance(bytes, out, in)
		})
	})
}

// eachRow loops over the taps, and gives body a pointer to the values that each one weighs.
func eachRow(in scalar, sparse bool, body func(row scalar)) {
	if !sparse {
		stride := argument("strideBytes")
		row := copyOf(in)
		loop(argument("count"), 1, func() {
			body(row)
			advanceBy(stride, row)
		})
		return
	}
	offsets := argument("offsets")
	loop(argument("count"), 1, func() { body(nextPlace(in, offsets)) })
}

// nextPlace reads an int32 and steps past it. It returns the address of the complex value with that index.
func nextPlace(base, indices scalar) scalar {
	index := newScalar()
	place := newScalar()
	emit("MOVW.P 4(R%v), R%v", indices, index)
	emit("ADD R%v<<3, R%v, R%v", index, base, place)
	return place
}

func storeSums(out scalar, bytes int, sums []vector) {
	ifSet("add", func() {
		for i, old := range loads(out, bytes) {
			fadd.into(sums[i], sums[i], old)
		}
	})
	store(out, 0, bytes, sums...)
}
