package main

// dots runs along the taps for four outputs at a time, or one. Either way an output has two sums of four lanes, and so rounds alike.
func dots(name string, pairs bool) {
	const chains = 2
	outputBytes := floatBytes
	if pairs {
		outputBytes = complexBytes
	}
	function(name, "out *float32, n int, in *float32, taps *float32, tapBytes int, stepBytes int", func() {
		out := argument("out")
		in := argument("in")
		step := argument("stepBytes")
		sweep(argument("n"), []int{4, 1}, func(outputs int) {
			rows := rowsFrom(in, step, outputs)
			emit("ADD R%v, R%v, R%v", step, rows[outputs-1], in)
			sums := zeroVectors(chains * outputs)
			taps := argument("taps")
			sweep(argument("tapBytes"), halving(chains, outputBytes), func(bytes int) {
				weights := loadAll(taps, bytes)
				for output, row := range rows {
					for i, x := range loads(row, bytes) {
						fmla.into(sums[chains*output+i], x, weights[i])
					}
				}
				advance(bytes, taps)
				advance(bytes, rows...)
			})
			for output := range outputs {
				sum := fadd.of(sums[chains*output], sums[chains*output+1])
				sum = fadd.of(sum, middle.of(sum, sum))
				if !pairs {
					sum = faddp.of(sum, sum)
				}
				store(out, output*outputBytes, outputBytes, sum)
			}
			advance(outputs*outputBytes, out)
		})
	})
}
