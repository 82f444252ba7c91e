package ocdt

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// Equations 11 to 14: in a block of N, the last L − 1 symbols and those just before the block are not cyclic.
func TestInterferenceMatchesMonteCarlo(t *testing.T) {
	const size, taps, trials = 32, 6, 20000
	h := [2][]complex64{signals.Noise(1, taps), signals.Noise(2, taps)}
	fft, measured := fourier.NewCmplxFFT(size), [2][2][size]complex128{}
	for trial := range trials {
		x := signals.Noise(uint64(trial+10), taps-1+size)
		clear(x[taps-1 : size]) // the cyclic symbols
		var bins [2][]complex128
		for antenna := range bins {
			y := make([]complex128, size)
			for n := range y {
				for l, gain := range h[antenna] {
					y[n] += complex128(gain * x[taps-1+n-l])
				}
			}
			bins[antenna] = fft.Coefficients(nil, y)
		}
		for i := range 4 {
			for k := range size {
				measured[i/2][i%2][k] += bins[i/2][k] * cmplx.Conj(bins[i%2][k]) / (size * trials)
			}
		}
	}
	got := make([]complex64, size)
	for i := range 4 {
		// C is what is left of P·g·h* + C.
		plain, lags := make([]complex64, 2*taps-1), make([]complex64, 2*taps-1)
		newCovariance(taps).correlate(plain, h[i/2], h[i%2])
		copy(lags, plain)
		addInterference(lags, size)
		vec.ScaleAdd(lags, plain, -float32(size-taps+1)/size)
		newTransforms().response(got, lags, 1-taps)
		for k, c := range got {
			standardError := math.Sqrt(real(measured[i/2][i/2][k]) * real(measured[i%2][i%2][k]) / trials)
			if want := measured[i/2][i%2][k]; cmplx.Abs(complex128(c)-want) > 4*standardError {
				t.Errorf("C[%d,%d] in bin %d is %.4f, and measures %.4f", i/2, i%2, k, c, want)
			}
		}
	}
}

// link is one burst of Gaussian symbols, with the true responses.
type link struct {
	burst
	sent [][]complex64
}

const linkNoise = 0.1

func newLink(t *testing.T, seed uint64, payload, taps int) *link {
	const streams, antennas = 2, 2
	f, err := uplink.Params{Waveform: "sc", Modulation: "qpsk", Training: 211, Payload: payload, Period: 1 << 16, Spread: 40, Taps: taps, Block: 16}.Format(streams)
	flowtest.Must(t, err)
	l := &link{burst: burst{format: f, antennas: antennas, end: f.Span(), samples: signals.Noise(seed, antennas*f.Span()), responses: make([]uplink.Response, streams*antennas)}}
	vec.Scale(l.samples, l.samples, float32(math.Sqrt(linkNoise)))
	for s := range streams {
		l.supports, l.sent = append(l.supports, support{20 + 32*s, taps}), append(l.sent, signals.Noise(seed+uint64(100+s), payload))
		for a := range antennas {
			l.responses[s*antennas+a].Noise = linkNoise
			vec.Scale(l.taps(s, a), signals.Noise(seed+uint64(200+2*s+a), taps), float32(1/math.Sqrt(float64(taps))))
			for n, x := range append(f.Sequence(s), l.sent[s]...) {
				for tap, gain := range l.taps(s, a) {
					l.samples[a*f.Span()+l.supports[s].delay+n+tap] += gain * x
				}
			}
		}
	}
	return l
}

func (l *link) detect(rule string, size, cut int32) *equaliser {
	e := newEqualiser(&l.burst, rule)
	e.begin(uplink.Window{Size: size, Head: cut, Tail: cut})
	e.detect(e.streams)
	return e
}

// dense solves (HᴴH + σ²I)·x = Hᴴy for every symbol at once, as real numbers.
func (l *link) dense(t *testing.T, residual [][]complex64) []float64 {
	span, payload := l.format.Span(), l.format.Payload
	h, y := mat.NewDense(2*l.antennas*span, 2*len(l.sent)*payload, nil), mat.NewVecDense(2*l.antennas*span, nil)
	for a, samples := range residual {
		for i, part := range vec.Floats(samples) {
			y.SetVec(2*a*span+i, float64(part))
		}
		for i := range len(l.sent) * payload {
			for tap, g := range l.taps(i/payload, a) {
				row := 2 * (a*span + l.supports[i/payload].delay + l.format.Training + i%payload + tap)
				h.Set(row, 2*i, float64(real(g)))
				h.Set(row, 2*i+1, -float64(imag(g)))
				h.Set(row+1, 2*i, float64(imag(g)))
				h.Set(row+1, 2*i+1, float64(real(g)))
			}
		}
	}
	var normal mat.SymDense
	normal.SymOuterK(1, h.T())
	for i := range normal.SymmetricDim() {
		normal.SetSym(i, i, normal.At(i, i)+linkNoise)
	}
	var matched, x mat.VecDense
	matched.MulVec(h.T(), y)
	flowtest.Must(t, x.SolveVec(&normal, &matched))
	return x.RawVector().Data
}

func TestALongCutApproachesTheDenseSolution(t *testing.T) {
	const payload, edge = 240, 70 // near its ends the dense solution knows that the burst stops
	l := newLink(t, 3, payload, 4)
	untrained := l.detect("plain", 128, 0)
	untrained.copyResidual(l.format.Span())
	want := l.dense(t, untrained.residual)
	last := math.Inf(1)
	for _, cut := range []int32{0, 4, 16, 56} {
		var difference, power float64
		for s, stream := range l.detect("plain", 128, cut).streams {
			for i := 2 * edge; i < 2*(payload-edge); i++ {
				x := want[2*s*payload+i]
				difference, power = difference+math.Pow(float64(vec.Floats(stream.soft)[i]/stream.inverseGain[0])-x, 2), power+x*x
			}
		}
		db := dsp.DB(difference / power)
		if db >= last {
			t.Errorf("a cut of %d is %.1f dB from the dense solution, and a shorter one %.1f dB", cut, db, last)
		}
		last = db
	}
	if last > -60 {
		t.Errorf("the longest cut is still %.1f dB from the dense solution", last)
	}
}

func TestTheErrorIsLargestAtABlocksEnds(t *testing.T) {
	const size, parts = 128, 8
	for _, rule := range []string{"plain", "1", "2"} {
		var errors [parts]float64
		for seed := range uint64(4) {
			l := newLink(t, seed, 8192, 8)
			for s, stream := range l.detect(rule, size, 0).streams {
				for i, x := range l.sent[s] {
					errors[(i+32*s)%size*parts/size] += float64(vec.Norm(stream.soft[i] - x))
				}
			}
		}
		for _, inner := range errors[1 : parts-1] {
			if min(errors[0], errors[parts-1]) < 1.1*inner {
				t.Fatalf("weight %s: the error along a block is %.0f", rule, errors)
			}
		}
	}
}

func TestTheCheapestSizeBracketsEquation48(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cut := rapid.IntRange(8, 300).Draw(t, "cut")
		// The equation, as the cut N − Nw at which N is best.
		best := func(size int) float64 { return float64(size) / (1 + math.Log(float64(size))) }
		if size := cheapestSize(cut, 1); best(size/2) > float64(cut) || best(2*size) < float64(cut) {
			t.Fatalf("a cut of %d gets blocks of %d", cut, size)
		}
	})
}

func TestTheFitRecoversExactResponses(t *testing.T) {
	l := newLink(t, 5, 64, 7)
	noise := signals.Noise(5, len(l.samples))
	vec.ScaleAdd(l.samples, noise, -float32(math.Sqrt(linkNoise)))
	f, random := newFit(l.format, l.antennas, l.format.Training), rand.New(rand.NewPCG(1, 1))
	for s, r := range l.supports {
		early := random.IntN(uplink.Margin)
		f.supports[s] = support{r.delay - early, r.taps + uplink.Margin}
		f.windows[s] = f.supports[s]
	}
	f.solve(l.samples, 10, 10+l.format.Training)
	f.trim()
	f.solve(l.samples, 10, 10+l.format.Training)
	got := make([]uplink.Response, len(l.responses))
	f.report(got, 0)
	for i := range got {
		vec.ScaleAdd(got[i].Gain[:], l.responses[i].Gain[:], -1)
		if f.supports[i/2] != l.supports[i/2] || vec.Energy(got[i].Gain[:]) > 1e-8 {
			t.Errorf("response %d lies at %v, not %v, with an error of %g", i, f.supports[i/2], l.supports[i/2], vec.Energy(got[i].Gain[:]))
		}
	}
}
