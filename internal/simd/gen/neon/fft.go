package main

import "fmt"

// The ways to lay out a block in memory, as in package simd.
const (
	split = iota
	interleaved
	swapped
)

const (
	blockValues = 4
	blockBytes  = blockValues * complexBytes
)

func loadBlock(p scalar, offset, layout int) block {
	first, second := loadPair(p, offset)
	switch layout {
	case interleaved:
		return block{uzp1.of(first, second), uzp2.of(first, second)}
	case swapped:
		return block{uzp2.of(first, second), uzp1.of(first, second)}
	}
	return block{first, second}
}

func (a block) store(p scalar, offset, layout int) {
	first, second := a.re, a.im
	if layout == swapped {
		first, second = second, first
	}
	if layout != split {
		first, second = zip1.of(first, second), zip2.of(first, second)
	}
	store(p, offset, blockBytes, first, second)
}

// eachLayout emits body once for each layout, and the argument "layout" chooses which runs.
func eachLayout(layouts []int, body func(layout int)) {
	chosen := argument("layout")
	for _, layout := range layouts {
		ifEqual(chosen, layout, func() { body(layout) })
	}
}

// fftLeaves takes the input as size rows, and transforms four columns at a time. It stores each column's result at its place, as split blocks.
func fftLeaves(size int) {
	function(fmt.Sprint("fftLeaves", size), "out *complex64, in *complex64, places *int32, columns int, rowBytes int, layout int", func() {
		out := argument("out")
		places := argument("places")
		rows := rowsFrom(argument("in"), argument("rowBytes"), size)
		transform := newDFT(size)
		eachLayout([]int{interleaved, swapped}, func(layout int) {
			loop(argument("columns"), blockValues, func() {
				y := transform(func(i int) block { return loadBlock(rows[i], 0, layout) })
				var leaves [blockValues]scalar
				for column := range leaves {
					leaves[column] = nextPlace(out, places)
				}
				for first := 0; first < size; first += blockValues {
					for column, b := range transposeBlocks(y[first:]) {
						b.store(leaves[column], first*complexBytes, split)
					}
				}
				advance(blockBytes, rows...)
			})
		})
	})
}

func transposeBlocks(x []block) (y [blockValues]block) {
	reals := transpose(x[0].re, x[1].re, x[2].re, x[3].re)
	imags := transpose(x[0].im, x[1].im, x[2].im, x[3].im)
	for i := range y {
		y[i] = block{reals[i], imags[i]}
	}
	return y
}

func transpose(a, b, c, d vector) (y [blockValues]vector) {
	for i, pick := range []instruction{trn1, trn2} {
		upper := pick.of(a, b)
		lower := pick.of(c, d)
		y[i] = lowerHalves.of(upper, lower)
		y[i+2] = upperHalves.of(upper, lower)
	}
	return y
}

// fftPass joins each radix neighbouring transforms into one. Only the last pass, whose layout is not split, may have out apart from in.
func fftPass(radix int) {
	function(fmt.Sprint("fftRadix", radix), "out *complex64, in *complex64, twiddles *complex64, bytes int, spanBytes int, layout int", func() {
		span := argument("spanBytes")
		transform := newDFT(radix)
		eachLayout([]int{split, interleaved, swapped}, func(layout int) {
			from := rowsFrom(argument("in"), span, radix)
			to := from
			pointers := from
			if layout != split {
				to = rowsFrom(argument("out"), span, radix)
				pointers = append(pointers, to...)
			}
			eachGroup(span, radix, pointers, func() {
				twiddles := argument("twiddles")
				input := func(i int) block {
					x := loadBlock(from[i], 0, split)
					if i == 0 {
						return x
					}
					return x.times(loadBlock(twiddles, (i-1)*blockBytes, split))
				}
				loop(copyOf(span), blockBytes, func() {
					for i, y := range transform(input) {
						y.store(to[i], 0, layout)
					}
					advance((radix-1)*blockBytes, twiddles)
					advance(blockBytes, pointers...)
				})
			})
		})
	})
}
