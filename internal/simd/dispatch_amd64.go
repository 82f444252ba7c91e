//go:build !purego

package simd

// Each function here chooses among AVX-512, AVX2 and the twin. The assembly checks no bounds, so where
// the caller has not cut the slices to length, the function first touches the last value that it will use.
// The calls are direct, and not through variables, so that their arguments stay off the heap.

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

const (
	avx2 = portable + 1 + iota
	avx512
)

var levelNames = [...]string{"none", "avx2", "avx512"}

func supported() level {
	x := &cpu.X86
	switch {
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 && x.HasFMA:
		return avx512
	case x.HasAVX2 && x.HasFMA:
		return avx2
	}
	return portable
}

// lanes is the number of complex values in a vector.
func (l level) lanes() int { return 2 << l }

func parts(x []complex64) *float32 { return (*float32)(unsafe.Pointer(unsafe.SliceData(x))) }

func fir(out, in, taps []float32, stride int, add bool) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firGo(out, in, taps, stride, add)
		return
	}
	_ = in[(len(taps)-1)*stride:][len(out)-1]
	if active == avx512 {
		firAVX512(&out[0], len(out), &in[0], &taps[0], len(taps), 4*stride, phases(stride), add)
	} else {
		firAVX2(&out[0], len(out), &in[0], &taps[0], len(taps), 4*stride, phases(stride), add)
	}
}

// phases is the number of strides that make exactly a vector, or 0 if none does.
func phases(stride int) int {
	if stride&(stride-1) != 0 {
		return 0
	}
	return 2 * active.lanes() >> bits.TrailingZeros(uint(stride))
}

func firComplex(out, in, taps []complex64, stride int, add bool) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firComplexGo(out, in, taps, stride, add)
		return
	}
	_ = in[(len(taps)-1)*stride:][len(out)-1]
	if active == avx512 {
		firComplexAVX512(parts(out), 2*len(out), parts(in), parts(taps), len(taps), 8*stride, add)
	} else {
		firComplexAVX2(parts(out), 2*len(out), parts(in), parts(taps), len(taps), 8*stride, add)
	}
}

func firSparse(out, in, taps []complex64, offsets []int32) {
	if active == portable || len(taps) == 0 || len(out) == 0 {
		firSparseGo(out, in, taps, offsets)
		return
	}
	for _, offset := range offsets[:len(taps)] {
		_ = in[offset:][len(out)-1]
	}
	if active == avx512 {
		firSparseAVX512(parts(out), 2*len(out), parts(in), parts(taps), len(taps), &offsets[0], false)
	} else {
		firSparseAVX2(parts(out), 2*len(out), parts(in), parts(taps), len(taps), &offsets[0], false)
	}
}

func mul(out, a, b []complex64) {
	switch active {
	case avx512:
		mulAVX512(parts(out), parts(a), parts(b), 2*len(out))
	case avx2:
		mulAVX2(parts(out), parts(a), parts(b), 2*len(out))
	default:
		mulGo(out, a, b)
	}
}

func mulConj(out, a, b []complex64) {
	switch active {
	case avx512:
		mulConjAVX512(parts(out), parts(a), parts(b), 2*len(out))
	case avx2:
		mulConjAVX2(parts(out), parts(a), parts(b), 2*len(out))
	default:
		mulConjGo(out, a, b)
	}
}

func mulAdd(out, a, b []complex64) {
	switch active {
	case avx512:
		mulAddAVX512(parts(out), parts(a), parts(b), 2*len(out))
	case avx2:
		mulAddAVX2(parts(out), parts(a), parts(b), 2*len(out))
	default:
		mulAddGo(out, a, b)
	}
}

func mulConjAdd(out, a, b []complex64) {
	switch active {
	case avx512:
		mulConjAddAVX512(parts(out), parts(a), parts(b), 2*len(out))
	case avx2:
		mulConjAddAVX2(parts(out), parts(a), parts(b), 2*len(out))
	default:
		mulConjAddGo(out, a, b)
	}
}

func reciprocal(out, in []complex64, k float32) {
	switch active {
	case avx512:
		reciprocalAVX512(parts(out), parts(in), 2*len(out), &[2]float32{k, -k})
	case avx2:
		reciprocalAVX2(parts(out), parts(in), 2*len(out), &[2]float32{k, -k})
	default:
		reciprocalGo(out, in, k)
	}
}

// vectors is the number of whole ones in n complex values.
func (l level) vectors(n int) int {
	if l == portable {
		return 0
	}
	return n >> (l + 1)
}

func splitPairs(sums, differences, x []complex64) {
	vectors := active.vectors(len(sums))
	switch {
	case vectors > 0 && active == avx512:
		splitPairsAVX512(&sums[0], &differences[0], &x[0], vectors)
	case vectors > 0:
		splitPairsAVX2(&sums[0], &differences[0], &x[0], vectors)
	}
	done := vectors * active.lanes()
	splitPairsGo(sums[done:], differences[done:], x[2*done:])
}

func joinPairs(x, sums, differences []complex64) {
	vectors := active.vectors(len(sums))
	switch {
	case vectors > 0 && active == avx512:
		joinPairsAVX512(&x[0], &sums[0], &differences[0], vectors)
	case vectors > 0:
		joinPairsAVX2(&x[0], &sums[0], &differences[0], vectors)
	}
	done := vectors * active.lanes()
	joinPairsGo(x[2*done:], sums[done:], differences[done:])
}

func evens(out, x []complex64) {
	vectors := active.vectors(len(out))
	switch {
	case vectors > 0 && active == avx512:
		evensAVX512(&out[0], &x[0], vectors)
	case vectors > 0:
		evensAVX2(&out[0], &x[0], vectors)
	}
	done := vectors * active.lanes()
	evensGo(out[done:], x[2*done:])
}

func correlate(a, b []complex64) complex64 {
	var sums [4]float32 // of the four products of a real or imaginary part with another
	switch active {
	case avx512:
		correlateAVX512(&sums, parts(a), parts(b), 2*len(a))
	case avx2:
		correlateAVX2(&sums, parts(a), parts(b), 2*len(a))
	default:
		return correlateGo(a, b)
	}
	return complex(sums[0]+sums[1], sums[3]-sums[2])
}

func correlatePanel(sums *[Panel]complex64, a, b []complex64, stride int) {
	_ = b[(Panel-1)*stride:][:len(a)]
	switch active {
	case avx512:
		correlatePanelAVX512(sums, parts(a), parts(b), 2*len(a), 8*stride)
	case avx2:
		correlatePanelAVX2(sums, parts(a), parts(b), 2*len(a), 8*stride)
	default:
		correlatePanelGo(sums, a, b, stride)
	}
}

func downdate(out, a, b []complex64, rows, count, stride int) {
	if rows == 0 || count == 0 {
		return
	}
	_ = out[(Panel-1)*stride+rows-1]
	_ = a[(count-1)*stride+rows-1]
	_ = b[(count-1)*stride+Panel-1]
	switch active {
	case avx512:
		downdateAVX512(parts(out), 2*rows, parts(a), parts(b), count, 8*stride)
	case avx2:
		downdateAVX2(parts(out), 2*rows, parts(a), parts(b), count, 8*stride)
	default:
		downdateGo(out, a, b, rows, count, stride)
	}
}

func fromInt16(out []float32, in []int16, scale float32) {
	width := 2 * active.lanes()
	vectors := len(out) / width
	switch {
	case vectors > 0 && active == avx512:
		fromInt16AVX512(&out[0], &in[0], vectors, &scale)
	case vectors > 0 && active == avx2:
		fromInt16AVX2(&out[0], &in[0], vectors, &scale)
	default:
		vectors = 0
	}
	fromInt16Go(out[vectors*width:], in[vectors*width:], scale)
}

// hadamard transforms within each vector, then makes two stages at a time, and then any that is left.
func hadamard(x []complex64, size int) {
	run := active.lanes()
	switch {
	case active == portable || size < run || len(x) == 0:
		hadamardGo(x, size)
	case active == avx512:
		hadamardVectorsAVX512(&x[0], len(x)/run)
		for ; 4*run <= size; run *= 4 {
			butterflies4AVX512(&x[0], 8*len(x), 8*run)
		}
		if run < size {
			butterfliesAVX512(&x[0], &x[0], 8*len(x), 8*run)
		}
	default:
		hadamardVectorsAVX2(&x[0], len(x)/run)
		for ; 4*run <= size; run *= 4 {
			butterflies4AVX2(&x[0], 8*len(x), 8*run)
		}
		if run < size {
			butterfliesAVX2(&x[0], &x[0], 8*len(x), 8*run)
		}
	}
}

func posterior(means, x []float32, terms *posteriorTerms) (sums AxisSums) {
	switch active {
	case avx512:
		posteriorAVX512(&sums.Variance, unsafe.SliceData(means), unsafe.SliceData(x), len(x), &terms.perSpacing)
	case avx2:
		posteriorAVX2(&sums.Variance, unsafe.SliceData(means), unsafe.SliceData(x), len(x), &terms.perSpacing)
	default:
		return posteriorGo(means, x, terms)
	}
	return sums
}

// From here to the FFT, the AVX2 kernels serve AVX-512 too.

func forward(alphas []States, systematic, prior, parity []Lanes) {
	if active == portable || len(systematic) == 0 {
		forwardGo(alphas, systematic, prior, parity)
		return
	}
	forwardAVX2(&alphas[0][0][0], &systematic[0][0], &prior[0][0], &parity[0][0], len(systematic))
}

func backward(extrinsic, posterior []Lanes, betas, alphas []States, systematic, prior, parity []Lanes) {
	if active == portable || len(systematic) == 0 {
		backwardGo(extrinsic, posterior, betas, alphas, systematic, prior, parity)
		return
	}
	backwardAVX2(&extrinsic[0][0], &posterior[0][0], &betas[0][0][0], &alphas[0][0][0], &systematic[0][0], &prior[0][0], &parity[0][0], len(systematic))
}

func (g *Gaussian) fill(out []float32) {
	if active == portable || len(out) < GaussianBatch {
		g.fillGo(out)
		return
	}
	gaussianAVX2(&out[0], len(out)/GaussianBatch, &g.state[0][0], &gaussianSeries[0][0])
}

func dots(out, in, taps []float32, step int, pairs bool) {
	n := outputsOf(out, pairs)
	if active == portable || n == 0 || len(taps) == 0 {
		dotsGo(out, in, taps, step, pairs)
		return
	}
	_ = in[(n-1)*step:][len(taps)-1]
	if pairs {
		dotPairsAVX2(&out[0], n, &in[0], &taps[0], len(taps), 4*step)
	} else {
		dotsAVX2(&out[0], n, &in[0], &taps[0], len(taps), 4*step)
	}
}

func phase(out []float32, in []complex64, scale float32) {
	const width = 8
	if active == portable {
		phaseGo(out, in, scale)
		return
	}
	whole := len(out) / width * width
	if whole > 0 {
		phaseAVX2(&out[0], parts(in), whole/width, &phaseTerms.series[0], &scale)
	}
	if whole < len(out) { // the tail takes the same kernel, and so rounds alike
		var values [width]complex64
		var angles [width]float32
		copy(values[:], in[whole:])
		phaseAVX2(&angles[0], parts(values[:]), 1, &phaseTerms.series[0], &scale)
		copy(out[whole:], angles[:])
	}
}

func (f *FFT) chooseKernels() {
	const (
		wideLeafSize  = 16
		leastWideSize = 8 * wideLeafSize // gives the leaves a whole vector of columns
	)
	switch {
	case active == avx512 && f.size >= leastWideSize && f.size%wideLeafSize == 0:
		f.level = avx512
		f.leaf = wideLeafSize
	case active != portable && (f.size >= leastVectorSize || f.size == 16):
		f.level = avx2
	}
	f.block = f.leaf
}

func (f *FFT) transform(out, in []complex64, inverse bool) {
	if f.level == portable {
		f.transformGo(out, in, inverse)
		return
	}
	sign := &clockwise
	if inverse {
		sign = &anticlockwise
	}
	if f.size == 16 {
		fft16AVX2(&out[0], &in[0], sign)
		return
	}
	work := f.workspace(out, in)
	reals := parts(work)
	imags := parts(work[f.leaf/2:])
	result := interleaved
	if inverse {
		reals, imags = imags, reals
		result = swapped
	}
	if f.level == avx512 {
		fftLeavesAVX512(reals, imags, &in[0], &f.places[0], len(f.places), sign)
	} else {
		fftLeavesAVX2(reals, imags, &in[0], &f.places[0], len(f.places), sign)
	}
	f.joinLeaves(out, work, result)
}

// These multiply (im, re), part by part, to turn a value by 90°.
var (
	clockwise     complex64 = 1 - 1i
	anticlockwise complex64 = -1 + 1i
)

func (p *fftPass) join(out, in []complex64, l layout) {
	if p.level == avx512 {
		p.joinWide(out, in, l)
		return
	}
	switch p.radix {
	case 2:
		fftRadix2AVX2(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 3:
		fftRadix3AVX2(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 4:
		fftRadix4AVX2(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 5:
		fftRadix5AVX2(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 8:
		fftRadix8AVX2(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	}
}

func (p *fftPass) joinWide(out, in []complex64, l layout) {
	switch p.radix {
	case 2:
		fftRadix2AVX512(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 3:
		fftRadix3AVX512(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 4:
		fftRadix4AVX512(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 5:
		fftRadix5AVX512(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	case 8:
		fftRadix8AVX512(&out[0], &in[0], &p.twiddles[0], 8*len(in), 8*p.span, int(l))
	}
}
