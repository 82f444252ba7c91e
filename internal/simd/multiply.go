package simd

// Mul sets out[i] = a[i]·b[i]. Here and below, out may be a or b.
func Mul(out, a, b []complex64) { mul(out, a[:len(out)], b[:len(out)]) }

func mulGo(out, a, b []complex64) {
	for i := range out {
		out[i] = Times(a[i], b[i])
	}
}

// MulConj sets out[i] = a[i]·b[i]*.
func MulConj(out, a, b []complex64) { mulConj(out, a[:len(out)], b[:len(out)]) }

func mulConjGo(out, a, b []complex64) {
	for i := range out {
		out[i] = Times(a[i], Conj(b[i]))
	}
}

// MulAdd adds a[i]·b[i] to out[i].
func MulAdd(out, a, b []complex64) { mulAdd(out, a[:len(out)], b[:len(out)]) }

func mulAddGo(out, a, b []complex64) {
	for i := range out {
		out[i] += Times(a[i], b[i])
	}
}

// MulConjAdd adds a[i]·b[i]* to out[i].
func MulConjAdd(out, a, b []complex64) { mulConjAdd(out, a[:len(out)], b[:len(out)]) }

func mulConjAddGo(out, a, b []complex64) {
	for i := range out {
		out[i] += Times(a[i], Conj(b[i]))
	}
}

// Reciprocal sets out[i] = k/in[i], as k·in[i]*/|in[i]|².
func Reciprocal(out, in []complex64, k float32) { reciprocal(out, in[:len(out)], k) }

func reciprocalGo(out, in []complex64, k float32) {
	for i, x := range in {
		out[i] = Scaled(k/Norm(x), Conj(x))
	}
}

// Correlate returns Σ a[i]·b[i]* over the length of a. Its rounding depends on that length,
// so a block calls it on spans that the stream fixes, never on whatever chunk it was given.
func Correlate(a, b []complex64) complex64 { return correlate(a, b[:len(a)]) }

func correlateGo(a, b []complex64) (sum complex64) {
	for i := range a {
		sum += Times(a[i], Conj(b[i]))
	}
	return sum
}

// CorrelatePanel sets sums[c] = Σ a[i]·b[i + c·stride]*, faster than as many calls of Correlate.
func CorrelatePanel(sums *[Panel]complex64, a, b []complex64, stride int) {
	correlatePanel(sums, a, b, stride)
}

func correlatePanelGo(sums *[Panel]complex64, a, b []complex64, stride int) {
	for c := range sums {
		sums[c] = correlateGo(a, b[c*stride:][:len(a)])
	}
}

// Energy returns Σ |x[i]|².
func Energy(x []complex64) float32 { return real(correlate(x, x)) }

// FromInt16 sets out[i] = scale·in[i].
func FromInt16(out []float32, in []int16, scale float32) { fromInt16(out, in[:len(out)], scale) }

func fromInt16Go(out []float32, in []int16, scale float32) {
	for i := range out {
		out[i] = scale * float32(in[i])
	}
}
