package estimate

const (
	// maxSNR keeps the filters well conditioned, and forgiving of a spectrum that is not the model's.
	maxSNR = 1e4
	// minSNR stands in for an estimate of the SNR that has come out as zero or less.
	minSNR = 1e-3
)

// smoother is the Wiener filter of one component, kept while its design stays the same:
//
//	w = (snr·K + I)⁻¹·snr·k
//
// K is the channel's correlation among the slots seen, and k theirs with the slot wanted.
type smoother struct {
	weights   []float32
	key       smootherKey
	precision *precision
}

func newSmoother(span int) smoother {
	return smoother{weights: make([]float32, span), precision: newPrecision(span + 1)}
}

type smootherKey struct {
	doppler, slots, wanted int
	snr                    float64
}

// design returns the weight of each of so many slots. The wanted one may be the next after them.
func (s *smoother) design(d *dopplerSearch, snr float64, slots, wanted int) []float32 {
	key := smootherKey{d.index, slots, wanted, min(max(snr, minSNR), maxSNR)}
	weights := s.weights[:slots]
	if key == s.key {
		return weights
	}
	s.key = key
	s.precision.set(d, d.index, key.snr, max(slots, wanted+1))
	if wanted == slots {
		s.precision.predictor(weights)
	} else {
		s.precision.interpolator(weights, wanted)
	}
	return weights
}
