package main

// phase takes the arctangent in the first octant, and reflects it into the right one. Its terms are simd's phaseTerms.
func phase() {
	const seriesTerms = 9
	function("phase", "out *float32, in *complex64, bytes int, terms *float32, scale *float32", func() {
		out := argument("out")
		in := argument("in")
		terms := argument("terms")
		arctan := broadcasts(terms, 0, seriesTerms)
		least := broadcast(terms, seriesTerms)
		quarter := broadcast(terms, seriesTerms+1)
		half := broadcast(terms, seriesTerms+2)
		signBit := words(1 << 31)
		zero := zeros.of()
		scale := broadcast(argument("scale"), 0)
		sweep(argument("bytes"), halving(1, floatBytes), func(bytes int) {
			first, last := loadTwice(in, bytes)
			re := uzp1.of(first, last)
			im := uzp2.of(first, last)
			x := fabs.of(re)
			y := fabs.of(im)
			t := fdiv.of(fmin.of(x, y), fmax.of(fmax.of(x, y), least))
			square := fmul.of(t, t)
			angle := arctan[0]
			for _, term := range arctan[1:] {
				angle = fmla.into(duplicate(term), angle, square)
			}
			angle = fmul.of(angle, t)
			bit.into(angle, fsub.of(quarter, angle), fcmgt.of(y, x))
			bit.into(angle, fsub.of(half, angle), fcmgt.of(zero, re))
			store(out, 0, bytes, fmul.of(eor.of(angle, and.of(im, signBit)), scale))
			advance(bytes, out)
			advance(2*bytes, in)
		})
	})
}
