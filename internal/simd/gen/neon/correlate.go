package main

// correlate sums the products of like parts, and of unlike parts, for each column of b. Their signs wait until the end.
func correlate(name string, columns int) {
	chains := max(4/columns, 2) // enough sums to hide a multiply-add's latency
	function(name, "sums *complex64, a *complex64, b *complex64, bytes int, strideBytes int", func() {
		a := argument("a")
		b := rowsFrom(argument("b"), argument("strideBytes"), columns)
		like := zeroVectors(columns * chains)
		unlike := zeroVectors(columns * chains)
		sweep(argument("bytes"), halving(chains, complexBytes), func(bytes int) {
			x := loadAll(a, bytes)
			swapped := make([]vector, len(x))
			for i := range x {
				swapped[i] = swapParts.of(x[i])
			}
			for c, column := range b {
				for i, y := range loads(column, bytes) {
					fmla.into(like[c*chains+i], x[i], y)
					fmla.into(unlike[c*chains+i], swapped[i], y)
				}
			}
			advance(bytes, a)
			advance(bytes, b...)
		})
		sums := argument("sums")
		signs := floats(1, -1)
		for c := range columns {
			reals := total(like[c*chains:][:chains])
			imags := fmul.of(total(unlike[c*chains:][:chains]), signs)
			halves := faddp.of(reals, imags)
			store(sums, c*complexBytes, complexBytes, faddp.of(halves, halves))
		}
	})
}

// total adds a power of two of vectors, in a tree.
func total(x []vector) vector {
	if len(x) == 1 {
		return x[0]
	}
	return fadd.of(total(x[:len(x)/2]), total(x[len(x)/2:]))
}
