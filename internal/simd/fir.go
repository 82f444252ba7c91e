package simd

// FIR sets out[i] = Σₖ taps[k]·in[i + k·stride].
//
// With the taps reversed this is a filter, on any number of interleaved channels. It is also
// a vector times a matrix whose rows lie stride apart. Out may be one of those rows.
func FIR(out, in, taps []float32, stride int) { fir(out, in, taps, stride, false) }

// FIRAdd adds to out what FIR would set it to.
func FIRAdd(out, in, taps []float32, stride int) { fir(out, in, taps, stride, true) }

// FIRComplex is FIR with complex taps.
func FIRComplex(out, in, taps []complex64, stride int) { firComplex(out, in, taps, stride, false) }

// FIRComplexAdd adds to out what FIRComplex would set it to.
func FIRComplexAdd(out, in, taps []complex64, stride int) { firComplex(out, in, taps, stride, true) }

func firGo(out, in, taps []float32, stride int, add bool) {
	for i := range out {
		var sum float32
		for k, tap := range taps {
			sum += tap * in[i+k*stride]
		}
		if add {
			sum += out[i]
		}
		out[i] = sum
	}
}

func firComplexGo(out, in, taps []complex64, stride int, add bool) {
	for i := range out {
		var sum complex64
		for k, tap := range taps {
			sum += Times(tap, in[i+k*stride])
		}
		if add {
			sum += out[i]
		}
		out[i] = sum
	}
}

// FIRSparse sets out[i] = Σₖ taps[k]·in[i + offsets[k]]: a RAKE's fingers.
func FIRSparse(out, in, taps []complex64, offsets []int32) { firSparse(out, in, taps, offsets) }

func firSparseGo(out, in, taps []complex64, offsets []int32) {
	for i := range out {
		var sum complex64
		for k, tap := range taps {
			sum += Times(tap, in[i+int(offsets[k])])
		}
		out[i] = sum
	}
}
