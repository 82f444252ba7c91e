//go:build !(amd64 || arm64) || purego

package simd

// There is no assembly here, so each kernel is its twin.

var levelNames = [...]string{"none"}

func supported() level { return portable }

func fir(out, in, taps []float32, stride int, add bool) { firGo(out, in, taps, stride, add) }

func firComplex(out, in, taps []complex64, stride int, add bool) {
	firComplexGo(out, in, taps, stride, add)
}

func firSparse(out, in, taps []complex64, offsets []int32) { firSparseGo(out, in, taps, offsets) }

func mul(out, a, b []complex64) { mulGo(out, a, b) }

func mulConj(out, a, b []complex64) { mulConjGo(out, a, b) }

func mulAdd(out, a, b []complex64) { mulAddGo(out, a, b) }

func mulConjAdd(out, a, b []complex64) { mulConjAddGo(out, a, b) }

func reciprocal(out, in []complex64, k float32) { reciprocalGo(out, in, k) }

func splitPairs(sums, differences, x []complex64) { splitPairsGo(sums, differences, x) }

func joinPairs(x, sums, differences []complex64) { joinPairsGo(x, sums, differences) }

func evens(out, x []complex64) { evensGo(out, x) }

func correlate(a, b []complex64) complex64 { return correlateGo(a, b) }

func correlatePanel(sums *[Panel]complex64, a, b []complex64, stride int) {
	correlatePanelGo(sums, a, b, stride)
}

func downdate(out, a, b []complex64, rows, count, stride int) {
	downdateGo(out, a, b, rows, count, stride)
}

func fromInt16(out []float32, in []int16, scale float32) { fromInt16Go(out, in, scale) }

func hadamard(x []complex64, size int) { hadamardGo(x, size) }

func forward(alphas []States, systematic, prior, parity []Lanes) {
	forwardGo(alphas, systematic, prior, parity)
}

func backward(extrinsic, posterior []Lanes, betas, alphas []States, systematic, prior, parity []Lanes) {
	backwardGo(extrinsic, posterior, betas, alphas, systematic, prior, parity)
}

func posterior(means, x []float32, terms *posteriorTerms) AxisSums {
	return posteriorGo(means, x, terms)
}

func dots(out, in, taps []float32, step int, pairs bool) { dotsGo(out, in, taps, step, pairs) }

func phase(out []float32, in []complex64, scale float32) { phaseGo(out, in, scale) }

func (g *Gaussian) fill(out []float32) { g.fillGo(out) }

func (f *FFT) chooseKernels() {}

func (f *FFT) transform(out, in []complex64, inverse bool) { f.transformGo(out, in, inverse) }
