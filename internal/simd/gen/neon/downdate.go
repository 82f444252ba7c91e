package main

const panel = 4 // as in package simd

// downdate keeps some rows of the panel in registers, and takes each term off them: a·b* = a·re(b) − j·a·im(b).
func downdate() {
	function("downdate", "out *complex64, bytes int, a *complex64, b *complex64, count int, strideBytes int", func() {
		stride := argument("strideBytes")
		columns := rowsFrom(argument("out"), stride, panel)
		top := argument("a")
		signs := floats(-1, 1)
		sweep(argument("bytes"), halving(4, complexBytes), func(bytes int) {
			var sums [panel][]vector
			for c, column := range columns {
				sums[c] = loadAll(column, bytes)
			}
			a := copyOf(top)
			b := argument("b")
			loop(argument("count"), 1, func() {
				factors := loadAll(b, panel*complexBytes)
				for i, x := range loads(a, bytes) {
					turned := fmul.of(swapParts.of(x), signs)
					for c := range panel {
						fmlsLane(c%2*2).into(sums[c][i], x, factors[c/2])
					}
					for c := range panel {
						fmlaLane(c%2*2+1).into(sums[c][i], turned, factors[c/2])
					}
				}
				advanceBy(stride, a, b)
			})
			for c, column := range columns {
				store(column, 0, bytes, sums[c]...)
			}
			advance(bytes, top)
			advance(bytes, columns...)
		})
	})
}
