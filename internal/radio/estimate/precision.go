package estimate

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/linalg"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// precision is the inverse of T = snr·K + I, the covariance of n slots' noisy values in units of the noise.
// T is Toeplitz, so by Gohberg and Semencul the filter a that gives the error of predicting a slot, with a₀ = 1,
// and that error's variance v are all that the inverse needs:
//
//	T⁻¹ = (A·Aᵀ − B·Bᵀ)/v
//
// A and B are lower triangular and Toeplitz, and their first columns are (a₀ … aₙ₋₁) and (0, aₙ₋₁ … a₁).
// As T ≥ I, |a|² ≤ v, so single precision is enough for the two products.
type precision struct {
	levinson *linalg.Levinson
	column   []float64 // of T
	doppler  int
	snr      float64

	slots    int // n
	variance float64
	logDet   float64   // ln |T|
	a, b     []float32 // the two first columns, each after as many zeros as there can be slots
	taps     []float32
}

func newPrecision(most int) *precision {
	return &precision{
		levinson: linalg.NewLevinson(most),
		column:   make([]float64, most),
		a:        make([]float32, 2*most),
		b:        make([]float32, 2*most),
		taps:     make([]float32, most),
	}
}

// set makes T that of a Doppler step, an SNR above 0 and so many slots. More slots of the same model cost only the added rows.
func (p *precision) set(d *dopplerSearch, doppler int, snr float64, slots int) {
	if doppler != p.doppler || snr != p.snr || slots < p.slots {
		p.restart(d, doppler, snr)
	}
	if slots == p.slots {
		return
	}
	const mostProduct = 1e200 // of variances, before its logarithm must be taken
	var filter []float64
	product := 1.0
	for ; p.slots < slots; p.slots++ {
		filter, p.variance = p.levinson.Next()
		product *= p.variance
		if product > mostProduct {
			p.logDet += math.Log(product)
			product = 1
		}
	}
	p.logDet += math.Log(product)
	a, b := p.firstColumns()
	a[0] = 1
	for i, weight := range filter[:slots-1] {
		a[slots-1-i] = float32(weight)
		b[i+1] = float32(weight)
	}
}

func (p *precision) restart(d *dopplerSearch, doppler int, snr float64) {
	p.doppler = doppler
	p.snr = snr
	p.slots = 0
	p.logDet = 0
	for lag := range p.column {
		p.column[lag] = snr * d.correlations[doppler][lag]
	}
	p.column[0]++
	p.levinson.Start(p.column)
}

func (p *precision) firstColumns() (a, b []float32) {
	zeros := len(p.column)
	return p.a[zeros:][:p.slots], p.b[zeros:][:p.slots]
}

// interpolator sets w to the filter that estimates the channel in slot j from all the slots. Since snr·k = T·eⱼ − eⱼ,
//
//	w = T⁻¹·snr·k = eⱼ − T⁻¹·eⱼ
func (p *precision) interpolator(w []float32, j int) {
	a, b := p.firstColumns()
	first, taps := len(p.column)-j, p.taps[:j+1]
	scale := float32(1 / p.variance)
	fir.Real(taps, a, []float32{-scale}, 0)
	fir.Real(w, p.a[first:], taps, 1)
	fir.Real(taps, b, []float32{scale}, 0)
	fir.RealAdd(w, p.b[first:], taps, 1)
	w[j]++
}

// predictor sets w to the filter that estimates the last slot from those before it.
func (p *precision) predictor(w []float32) {
	_, b := p.firstColumns()
	fir.Real(w, b[1:], []float32{-1}, 0)
}

// weigh returns xᴴ·T⁻¹·x = (|Aᵀx|² − |Bᵀx|²)/v, summed over the links. padded is x as [slot][link], and then as many zeros.
func (p *precision) weigh(padded, scratch []complex64, links int) float64 {
	a, b := p.firstColumns()
	out := scratch[:p.slots*links]
	fir.Real(vec.Floats(out), vec.Floats(padded), a, 2*links)
	sum := float64(vec.Energy(out))
	fir.Real(vec.Floats(out), vec.Floats(padded), b, 2*links)
	return (sum - float64(vec.Energy(out))) / p.variance
}
