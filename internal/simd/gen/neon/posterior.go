package main

import "math"

const faintest = -24 // as in package simd

// posteriorKernel holds simd's posteriorTerms, some constants, and the sums.
type posteriorKernel struct {
	perSpacing, spacing, middle, top, slope vector
	exp2, log1p                             []vector

	zero, one, faintest, faintestWeight vector
	variance, distance, neighbours      vector
}

// posterior follows simd's posteriorGo.
func posterior() {
	function("posterior", "sums *AxisSums, means *float32, x *float32, bytes int, terms *posteriorTerms", func() {
		means := argument("means")
		x := argument("x")
		k := newPosteriorKernel(argument("terms"))
		sweep(argument("bytes"), halving(1, floatBytes), func(bytes int) {
			store(means, 0, bytes, k.weigh(load(x, 0, bytes), bytes/floatBytes))
			advance(bytes, means, x)
		})
		sums := faddp.of(faddp.of(k.variance, k.distance), faddp.of(k.neighbours, k.zero))
		store(argument("sums"), 0, vectorBytes, sums)
	})
}

func newPosteriorKernel(terms scalar) posteriorKernel {
	return posteriorKernel{
		perSpacing:     broadcast(terms, 0),
		spacing:        broadcast(terms, 1),
		middle:         broadcast(terms, 2),
		top:            broadcast(terms, 3),
		slope:          broadcast(terms, 4),
		exp2:           broadcasts(terms, 5, 3),
		log1p:          broadcasts(terms, 8, 4),
		zero:           zeros.of(),
		one:            floats(1),
		faintest:       floats(faintest),
		faintestWeight: floats(1.0 / (1 << -faintest)),
		variance:       zeros.of(),
		distance:       zeros.of(),
		neighbours:     zeros.of(),
	}
}

// weigh returns the means of x, and adds its first lanes to the sums.
func (k posteriorKernel) weigh(x vector, lanes int) vector {
	position := fadd.of(fmul.of(x, k.perSpacing), k.middle)
	nearest := frintn.of(fmin.of(fmaxnm.of(position, k.zero), k.top))
	d := firstLanes(fsub.of(position, nearest), lanes)
	fmla.into(k.distance, d, d)

	twice := fadd.of(d, d)
	up := k.weight(fsub.of(twice, k.one))
	up = firstLanes(and.of(up, fcmgt.of(k.top, nearest)), lanes)
	down := k.weight(fsub.of(fsub.of(k.zero, twice), k.one))
	down = firstLanes(and.of(down, fcmgt.of(nearest, k.zero)), lanes)

	others := fadd.of(up, down)
	share := fdiv.of(k.one, fadd.of(others, k.one))
	shift := fmul.of(fsub.of(up, down), share)
	fadd.into(k.variance, k.variance, fmls.into(fmul.of(others, share), shift, shift))
	fadd.into(k.neighbours, k.neighbours, series(k.log1p, others))
	return fmul.of(fadd.of(fsub.of(nearest, k.middle), shift), k.spacing)
}

// weight returns 2^(x·slope) − 2^faintest, and 0 below that or for NaN.
func (k posteriorKernel) weight(x vector) vector {
	x = fmaxnm.of(fmul.of(x, k.slope), k.faintest)
	power := fadd.of(series(k.exp2, fsub.of(x, frintn.of(x))), k.one)
	return fsub.of(add32.of(power, shl32(23).of(fcvtns.of(x))), k.faintestWeight)
}

// series evaluates a polynomial with no constant term, highest power first.
func series(terms []vector, x vector) vector {
	sum := fmul.of(terms[0], x)
	for _, term := range terms[1:] {
		sum = fmul.of(fadd.of(sum, term), x)
	}
	return sum
}

// firstLanes clears the others.
func firstLanes(x vector, lanes int) vector {
	var mask [vectorBytes / floatBytes]uint32
	if lanes == len(mask) {
		return x
	}
	for lane := range lanes {
		mask[lane] = math.MaxUint32
	}
	return and.of(x, words(mask[:]...))
}
