package main

// multiply finds a·b as a·re(b) + j·a·im(b).
func multiply(name string, conjugate, add bool) {
	function(name, "out *complex64, a *complex64, b *complex64, bytes int", func() {
		out := argument("out")
		a := argument("a")
		b := argument("b")
		signs := floats(-1, 1)
		imagTerm := fmla
		if conjugate {
			imagTerm = fmls
		}
		sweep(argument("bytes"), halving(4, complexBytes), func(bytes int) {
			products := loadAll(a, bytes)
			for i, y := range loads(b, bytes) {
				turned := fmul.of(swapParts.of(products[i]), signs)
				products[i] = imagTerm.into(fmul.of(products[i], trn1.of(y, y)), turned, trn2.of(y, y))
			}
			if add {
				for i, old := range loads(out, bytes) {
					products[i] = fadd.of(products[i], old)
				}
			}
			store(out, 0, bytes, products...)
			advance(bytes, out, a, b)
		})
	})
}

// reciprocal gives k·x*/|x|².
func reciprocal() {
	function("reciprocal", "out *complex64, in *complex64, bytes int, k *float32", func() {
		out := argument("out")
		in := argument("in")
		signedK := fmul.of(broadcast(argument("k"), 0), floats(1, -1))
		sweep(argument("bytes"), halving(1, complexBytes), func(bytes int) {
			x := load(in, 0, bytes)
			squares := fmul.of(x, x)
			norms := fadd.of(squares, swapParts.of(squares))
			store(out, 0, bytes, fdiv.of(fmul.of(x, signedK), norms))
			advance(bytes, out, in)
		})
	})
}

func fromInt16() {
	function("fromInt16", "out *float32, in *int16, vectors int, scale *float32", func() {
		out := argument("out")
		in := argument("in")
		scale := broadcast(argument("scale"), 0)
		loop(argument("vectors"), 1, func() {
			x := load(in, 0, vectorBytes)
			lower := fmul.of(scvtf.of(sxtl.of(x)), scale)
			upper := fmul.of(scvtf.of(sxtl2.of(x)), scale)
			store(out, 0, pairBytes, lower, upper)
			advance(vectorBytes, in)
			advance(pairBytes, out)
		})
	})
}
