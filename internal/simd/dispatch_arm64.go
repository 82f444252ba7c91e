//go:build !purego

package simd

// Each function here chooses between NEON and the twin. The assembly checks no bounds, so where
// the caller has not cut the slices to length, the function first touches the last value that it will use.
// The calls are direct, and not through variables, so that their arguments stay off the heap.

import "unsafe"

const neon = portable + 1

var levelNames = [...]string{"none", "neon"}

// Every arm64 processor that Go runs on has NEON.
func supported() level { return neon }

// first is &x[0], for a kernel that may be given an empty slice.
func first[T any](x []T) *T { return unsafe.SliceData(x) }

func fir(out, in, taps []float32, stride int, add bool) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firGo(out, in, taps, stride, add)
		return
	}
	_ = in[(len(taps)-1)*stride:][len(out)-1]
	firNEON(&out[0], 4*len(out), &in[0], &taps[0], len(taps), 4*stride, add)
}

func firComplex(out, in, taps []complex64, stride int, add bool) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firComplexGo(out, in, taps, stride, add)
		return
	}
	_ = in[(len(taps)-1)*stride:][len(out)-1]
	firComplexNEON(&out[0], 8*len(out), &in[0], &taps[0], len(taps), 8*stride, add)
}

func firSparse(out, in, taps []complex64, offsets []int32) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firSparseGo(out, in, taps, offsets)
		return
	}
	for _, offset := range offsets[:len(taps)] {
		_ = in[offset:][len(out)-1]
	}
	firSparseNEON(&out[0], 8*len(out), &in[0], &taps[0], len(taps), &offsets[0], false)
}

func mul(out, a, b []complex64) {
	if active == portable {
		mulGo(out, a, b)
		return
	}
	mulNEON(first(out), first(a), first(b), 8*len(out))
}

func mulConj(out, a, b []complex64) {
	if active == portable {
		mulConjGo(out, a, b)
		return
	}
	mulConjNEON(first(out), first(a), first(b), 8*len(out))
}

func mulAdd(out, a, b []complex64) {
	if active == portable {
		mulAddGo(out, a, b)
		return
	}
	mulAddNEON(first(out), first(a), first(b), 8*len(out))
}

func mulConjAdd(out, a, b []complex64) {
	if active == portable {
		mulConjAddGo(out, a, b)
		return
	}
	mulConjAddNEON(first(out), first(a), first(b), 8*len(out))
}

func reciprocal(out, in []complex64, k float32) {
	if active == portable {
		reciprocalGo(out, in, k)
		return
	}
	reciprocalNEON(first(out), first(in), 8*len(out), &k)
}

func splitPairs(sums, differences, x []complex64) {
	if active == portable {
		splitPairsGo(sums, differences, x)
		return
	}
	splitPairsNEON(first(sums), first(differences), first(x), 8*len(sums))
}

func joinPairs(x, sums, differences []complex64) {
	if active == portable {
		joinPairsGo(x, sums, differences)
		return
	}
	joinPairsNEON(first(x), first(sums), first(differences), 8*len(sums))
}

func evens(out, x []complex64) {
	if active == portable {
		evensGo(out, x)
		return
	}
	evensNEON(first(out), first(x), 8*len(out))
}

func correlate(a, b []complex64) (sum complex64) {
	if active == portable {
		return correlateGo(a, b)
	}
	correlateNEON(&sum, first(a), first(b), 8*len(a), 0)
	return sum
}

func correlatePanel(sums *[Panel]complex64, a, b []complex64, stride int) {
	if active == portable {
		correlatePanelGo(sums, a, b, stride)
		return
	}
	_ = b[(Panel-1)*stride:][:len(a)]
	correlatePanelNEON(&sums[0], first(a), first(b), 8*len(a), 8*stride)
}

func downdate(out, a, b []complex64, rows, count, stride int) {
	if active == portable || rows == 0 || count == 0 {
		downdateGo(out, a, b, rows, count, stride)
		return
	}
	_ = out[(Panel-1)*stride+rows-1]
	_ = a[(count-1)*stride+rows-1]
	_ = b[(count-1)*stride+Panel-1]
	downdateNEON(&out[0], 8*rows, &a[0], &b[0], count, 8*stride)
}

func fromInt16(out []float32, in []int16, scale float32) {
	const width = 8
	done := 0
	if active == neon && len(out) >= width {
		done = len(out) / width * width
		fromInt16NEON(&out[0], &in[0], done/width, &scale)
	}
	fromInt16Go(out[done:], in[done:], scale)
}

// hadamard transforms short runs in registers, then makes two stages at a time, and then any that is left.
func hadamard(x []complex64, size int) {
	const shortRun, longRun = 4, 16
	if active == portable || size < shortRun || len(x) == 0 {
		hadamardGo(x, size)
		return
	}
	run := longRun
	if size >= longRun {
		hadamard16NEON(&x[0], 8*len(x))
	} else {
		run = shortRun
		hadamard4NEON(&x[0], 8*len(x))
	}
	for ; 4*run <= size; run *= 4 {
		hadamardRadix4NEON(&x[0], 8*len(x), 8*run)
	}
	if run < size {
		hadamardRadix2NEON(&x[0], 8*len(x), 8*run)
	}
}

func forward(alphas []States, systematic, prior, parity []Lanes) {
	if active == portable || len(systematic) == 0 {
		forwardGo(alphas, systematic, prior, parity)
		return
	}
	forwardNEON(&alphas[0], &systematic[0], &prior[0], &parity[0], len(systematic))
}

func backward(extrinsic, posterior []Lanes, betas, alphas []States, systematic, prior, parity []Lanes) {
	if active == portable || len(systematic) == 0 {
		backwardGo(extrinsic, posterior, betas, alphas, systematic, prior, parity)
		return
	}
	t := len(systematic) - 1
	backwardNEON(&extrinsic[t], &posterior[t], &betas[t], &alphas[t], &systematic[t], &prior[t], &parity[t], len(systematic))
}

func (g *Gaussian) fill(out []float32) {
	const width = 4
	if active == portable || len(out) < GaussianBatch {
		g.fillGo(out)
		return
	}
	for lane := 0; lane < GaussianBatch/2; lane += width {
		gaussianNEON(&out[lane], len(out)/GaussianBatch, &g.state[0][lane], &gaussianSeries[0][0])
	}
}

func posterior(means, x []float32, terms *posteriorTerms) (sums AxisSums) {
	if active == portable {
		return posteriorGo(means, x, terms)
	}
	posteriorNEON(&sums, first(means), first(x), 4*len(x), terms)
	return sums
}

func dots(out, in, taps []float32, step int, pairs bool) {
	n := outputsOf(out, pairs)
	if active == portable || n == 0 || len(taps) == 0 {
		dotsGo(out, in, taps, step, pairs)
		return
	}
	_ = in[(n-1)*step:][len(taps)-1]
	if pairs {
		dotPairsNEON(&out[0], n, &in[0], &taps[0], 4*len(taps), 4*step)
	} else {
		dotsNEON(&out[0], n, &in[0], &taps[0], 4*len(taps), 4*step)
	}
}

func phase(out []float32, in []complex64, scale float32) {
	if active == portable {
		phaseGo(out, in, scale)
		return
	}
	phaseNEON(first(out), first(in), 4*len(out), &phaseTerms.series[0], &scale)
}

// neonBlock is the number of values in a split block, and of the columns that the leaves' kernel takes at once.
const neonBlock = 4

func (f *FFT) chooseKernels() {
	if active == portable || f.size < leastVectorSize && f.size != 16 {
		return
	}
	f.level = neon
	f.block = neonBlock
	if f.size == 16 {
		f.leaf = neonBlock
	}
}

func (f *FFT) transform(out, in []complex64, inverse bool) {
	if f.level == portable {
		f.transformGo(out, in, inverse)
		return
	}
	outer := interleaved
	if inverse {
		outer = swapped
	}
	work := f.workspace(out, in)
	columns := len(f.places)
	f.leaves(work, in, 0, columns/neonBlock*neonBlock, outer)
	if columns%neonBlock != 0 { // some columns are done twice
		f.leaves(work, in, columns-neonBlock, neonBlock, outer)
	}
	f.joinLeaves(out, work, outer)
}

func (f *FFT) leaves(work, in []complex64, column, count int, l layout) {
	rowBytes := 8 * len(f.places)
	if f.leaf == leafSize {
		fftLeaves8NEON(&work[0], &in[column], &f.places[column], count, rowBytes, int(l))
	} else {
		fftLeaves4NEON(&work[0], &in[column], &f.places[column], count, rowBytes, int(l))
	}
}

func (p *fftPass) join(out, in []complex64, l layout) {
	switch p.radix {
	case 2:
		fftRadix2NEON(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 3:
		fftRadix3NEON(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 4:
		fftRadix4NEON(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 5:
		fftRadix5NEON(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 8:
		fftRadix8NEON(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	}
}
