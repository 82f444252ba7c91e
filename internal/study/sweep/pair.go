package sweep

import (
	"maps"
	"slices"
)

// pair is a point and its baseline, over the trials that both have had.
type pair struct {
	point, baseline *point
	// values are the point's. For a key that only the baseline takes, they have the baseline's.
	values values
	sums   map[string]*pairedMoments // by figure
	trials int

	// These are for a pair that the rule looks at.
	done      bool
	shortfall float64
}

// pairUp finds each point's baseline. A point that lacks a key has one for each of its baseline's values of that key.
func (s *Sweep) pairUp(b *Baseline) (pairs []*pair) {
	if b == nil {
		return nil
	}
	axis := slices.IndexFunc(s.Vary, b.isOn)
	locate := s.locator()
	seen := map[[2]*point]bool{}
	for _, cell := range s.grid() {
		p := locate(cell)
		cell[axis] = b.Value
		base := locate(cell)
		if p == nil || base == nil || p == base || seen[[2]*point{p, base}] {
			continue
		}
		seen[[2]*point{p, base}] = true
		both := slices.Clone(p.values)
		for i, value := range both {
			if value == absent && i != axis {
				both[i] = base.values[i]
			}
		}
		pairs = append(pairs, &pair{point: p, baseline: base, values: both, sums: map[string]*pairedMoments{}})
	}
	return pairs
}

// common is how many trials both points have had. The one trial of a point with nothing random in it serves for every seed.
func (pair *pair) common() int {
	p, base := pair.point, pair.baseline
	switch {
	case p.trials == 0 || base.trials == 0:
		return 0
	case p.unseeded:
		return base.trials
	case base.unseeded:
		return p.trials
	}
	return min(p.trials, base.trials)
}

// catchUp adds the trials that both points have had since the last call.
func (pair *pair) catchUp() {
	common := pair.common()
	for figure := range pair.point.history {
		own, base := pair.point.tally[figure], pair.baseline.tally[figure]
		if base == nil || base.rate != own.rate {
			continue
		}
		for trial := pair.trials; trial < common; trial++ {
			a, b := pair.point.sample(figure, trial), pair.baseline.sample(figure, trial)
			if a.w == 0 || b.w == 0 {
				continue
			}
			if pair.sums[figure] == nil {
				pair.sums[figure] = newPairedMoments(own.rate)
			}
			pair.sums[figure].add(a, b)
		}
	}
	pair.trials = common
}

func (pair *pair) names() []string { return byRank(maps.Keys(pair.sums)) }

// history has each figure's samples by trial. A trial that lacks the figure has the zero sample.
type history map[string][]sample

func (h history) add(trial int, samples map[string]sample, wanted func(figure string) bool) {
	for figure, s := range samples {
		if wanted(figure) {
			missed := make([]sample, trial-len(h[figure]))
			h[figure] = append(append(h[figure], missed...), s)
		}
	}
}

func (p *point) sample(figure string, trial int) sample {
	if p.unseeded {
		trial = 0
	}
	if samples := p.history[figure]; trial < len(samples) {
		return samples[trial]
	}
	return sample{}
}
