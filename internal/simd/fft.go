package simd

import (
	"fmt"
	"math"
	"math/cmplx"
	"unsafe"
)

// FFT is an unscaled discrete Fourier transform of one size, in either direction. One goroutine uses it at a time.
//
// It decimates in time. The first step takes the input as 4, 8 or 16 rows, transforms each column, and puts these
// leaves in digit-reversed order. Each later pass joins radix neighbouring transforms Xᵢ of span values into one, in place:
//
//	X[k + m·span] = Σᵢ Xᵢ[k]·exp(−2πj·ik/(radix·span))·exp(−2πj·im/radix)
//
// Between passes the assembly keeps split blocks: a vector of real parts, then one of imaginary parts. A product then needs no shuffle.
// It finds the inverse with the same twiddles, by swapping the two parts on the way in and on the way out.
type FFT struct {
	size    int
	level   level   // whose kernels the tables are laid out for
	leaf    int     // the values in a leaf
	block   int     // and in a split block
	places  []int32 // where each column's leaf starts
	passes  []fftPass
	scratch []complex64
}

type fftPass struct {
	level    level
	radix    int
	span     int
	twiddles []complex64 // radix − 1 for each k, or as many split blocks for each block of them
}

const (
	leafSize = 8 // unless the kernels choose another

	// leastVectorSize gives the leaves a whole vector of columns.
	leastVectorSize = 4 * leafSize

	// scratchSkew is five cache lines. Large slices start on a page, and the last pass would
	// otherwise read and write sixteen rows that all fall in one set of an eight-way cache.
	scratchSkew = 40
)

// laneOf is the lane of a split block that holds value k. The first half of the values lie in lanes 0, 1, 4, 5 and so on,
// so that the last pass can interleave the parts without crossing between a vector's 128-bit pieces.
func laneOf(k, width int) int {
	half := width / 2
	return k%half/2*4 + k%2 + k/half*2
}

// HasFFT tells whether NewFFT takes a size: one with no prime factor above 5, which is small or a multiple of 8.
func HasFFT(size int) bool {
	if size < 1 || size >= leastVectorSize && size%leafSize != 0 {
		return false
	}
	for _, prime := range [...]int{2, 3, 5} {
		for size%prime == 0 {
			size /= prime
		}
	}
	return size == 1
}

// NewFFT prepares the transforms of a size that HasFFT allows.
func NewFFT(size int) *FFT {
	if !HasFFT(size) {
		panic(fmt.Sprintf("simd.NewFFT: there is no kernel for a size of %d", size))
	}
	f := &FFT{size: size, leaf: leafSize, block: leafSize, scratch: Aligned(scratchSkew + size)[scratchSkew:]}
	f.chooseKernels()
	span := 1
	if size%f.leaf == 0 {
		span = f.leaf
	}
	for span < size {
		pass := fftPass{level: f.level, radix: nextRadix(size / span), span: span}
		pass.fillTwiddles(f.block)
		f.passes = append(f.passes, pass)
		span *= pass.radix
	}
	f.places = leafPlaces(f.passes)
	return f
}

// nextRadix chooses a factor of what is left to join. It makes few passes, and takes 16 as 4·4, which is quicker than 8·2.
func nextRadix(left int) int {
	twos := left & -left
	switch {
	case twos == 4 || twos == 16:
		return 4
	case twos >= 8:
		return 8
	case twos == 2:
		return 2
	case left%3 == 0:
		return 3
	}
	return 5
}

func (p *fftPass) fillTwiddles(width int) {
	rows := p.radix - 1
	p.twiddles = Aligned(rows * p.span)
	for k := range p.span {
		step := cmplx.Rect(1, -2*math.Pi*float64(k)/float64(p.radix*p.span))
		w := step
		for row := range rows {
			if p.level != portable {
				block := Floats(p.twiddles[(k/width*rows+row)*width:])
				lane := laneOf(k%width, width)
				block[lane] = float32(real(w))
				block[width+lane] = float32(imag(w))
			} else {
				p.twiddles[k*rows+row] = complex64(w)
			}
			w *= step
		}
	}
}

// leafPlaces reverses the digits of each column's number: the lowest says which of the last pass's inputs it belongs to.
func leafPlaces(passes []fftPass) []int32 {
	places := []int32{0}
	for _, pass := range passes {
		longer := make([]int32, 0, len(places)*pass.radix)
		for _, place := range places {
			for digit := range pass.radix {
				longer = append(longer, place+int32(digit*pass.span))
			}
		}
		places = longer
	}
	return places
}

// Transform sets out[k] = Σₙ in[n]·exp(−2πj·kn/size), or with inverse set the same with +j. The slices may overlap in any way.
func (f *FFT) Transform(out, in []complex64, inverse bool) {
	f.transform(out[:f.size], in[:f.size], inverse)
}

// workspace returns where the passes work. Using out spares the cache, if it is aligned and leaves the input whole.
func (f *FFT) workspace(out, in []complex64) []complex64 {
	vectorBytes := uintptr(4 * f.block)
	to := uintptr(unsafe.Pointer(&out[0]))
	from := uintptr(unsafe.Pointer(&in[0]))
	apart := max(to, from)-min(to, from) >= uintptr(8*f.size)
	if apart && to%vectorBytes == 0 {
		return out
	}
	return f.scratch
}
