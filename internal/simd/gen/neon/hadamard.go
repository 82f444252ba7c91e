package main

import "fmt"

// hadamardRuns transforms each run of size values, in registers.
func hadamardRuns(size int) {
	bytes := size * complexBytes
	function(fmt.Sprint("hadamard", size), "x *complex64, bytes int", func() {
		p := argument("x")
		signs := floats(1, 1, -1, -1)
		loop(argument("bytes"), bytes, func() {
			x := loadAll(p, bytes)
			for i, v := range x {
				x[i] = fmla.into(middle.of(v, v), v, signs) // (b, a) + (a, −b)
			}
			butterflies(x)
			store(p, 0, bytes, x...)
			advance(bytes, p)
		})
	})
}

// hadamardPass joins each radix neighbouring transforms into one. Each is a whole number of pairs of vectors.
func hadamardPass(radix int) {
	function(fmt.Sprint("hadamardRadix", radix), "x *complex64, bytes int, runBytes int", func() {
		run := argument("runBytes")
		rows := rowsFrom(argument("x"), run, radix)
		eachGroup(run, radix, rows, func() {
			loop(copyOf(run), pairBytes, func() {
				first := make([]vector, radix)
				second := make([]vector, radix)
				for i, row := range rows {
					first[i], second[i] = loadPair(row, 0)
				}
				butterflies(first)
				butterflies(second)
				for i, row := range rows {
					store(row, 0, pairBytes, first[i], second[i])
				}
				advance(pairBytes, rows...)
			})
		})
	})
}

// eachGroup covers the argument "bytes" in groups of radix runs. Body moves the pointers by one run, and this by the rest.
func eachGroup(runBytes scalar, radix int, pointers []scalar, body func()) {
	rest := newScalar()
	group := newScalar()
	emit("MOVD $%v, R%v", radix-1, rest)
	emit("MUL R%v, R%v", runBytes, rest)
	emit("ADD R%v, R%v, R%v", runBytes, rest, group)
	loop(argument("bytes"), group, func() {
		body()
		advanceBy(rest, pointers...)
	})
}

// butterflies transforms each lane across the vectors, in the twin's order.
func butterflies(x []vector) {
	for run := 1; run < len(x); run *= 2 {
		for i := range x {
			if i&run == 0 {
				x[i], x[i+run] = fadd.of(x[i], x[i+run]), fsub.of(x[i], x[i+run])
			}
		}
	}
}
