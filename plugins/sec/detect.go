package sec

import "github.com/flowrun-dsp/flowrun/plugins/internal/cancel"

// fullMMSE is the detector that uses the whole covariance among a cell's codes, and not only its diagonal.
const fullMMSE = "mmse_full"

// detect equalises a source, detects its codes, and rebuilds its chips:
//
//	d̂ = detector(WᴴCᴴŝ)    (equations 10 to 13)
//	ĉ = C·W·G·d̂            (equation 14)
func (p *passes) detect(source *cancel.Source, visit int, strongOnly bool) {
	c, tree, out := p.canceller, source.Tree, &p.rebuilt[source.Beam.Index]
	noise := p.equalise(source, visit)
	if noise == 0 { // so nothing changes
		copy(out.chips, source.Removed)
		out.errorPower = c.Left(source)
		return
	}
	var spared float32
	if strongOnly {
		spared = spareWeaker(tree.Codes)
	}
	switch detector := p.settings.Detector; {
	case p.settings.soft():
		errorPower := p.decider.decide(tree, source.Wander, noise)
		tree.Spread(out.chips)
		out.errorPower = c.Rebuild(out.chips, source, errorPower, noise, true)
		out.errorPower += unseenPower(tree.Codes, c.Traffic(source), noise)
	case detector == fullMMSE:
		out.errorPower = float64(tree.Detect(noise, cancel.MMSE)) // a bound on the joint solution's
		p.detectJointly(source)
		copy(out.chips, source.Removed)
	default:
		errorPower := tree.Detect(noise, detector)
		tree.Spread(out.chips)
		out.errorPower = c.Rebuild(out.chips, source, errorPower, noise, p.settings.extrinsic())
	}
	out.errorPower += float64(spared)
}

// detectJointly is MMSE detection with the full covariance among a cell's codes, which its echoes couple
// (equations 16 to 20). It subtracts what it finds.
func (p *passes) detectJointly(source *cancel.Source) {
	const iterations = 4 // the codes are nearly orthogonal, so few are needed
	p.users = p.users[:0]
	for i := range source.Tree.Codes {
		if code := &source.Tree.Codes[i]; code.Power > 0 {
			p.users = append(p.users, cancel.User{Source: source, Code: code})
		}
	}
	p.joint.Solve(p.users, p.canceller.Interference(source), iterations)
}

// spareWeaker leaves out the codes under the mean power of those in use, and returns their power.
func spareWeaker(codes []cancel.Code) (spared float32) {
	var total, count float32
	for _, c := range codes {
		if c.Power > 0 {
			total += c.Power
			count++
		}
	}
	for i, c := range codes {
		if c.Power*count < total {
			spared += c.Power
			codes[i].Power = 0
		}
	}
	return spared
}

// unseenPower returns the power that a source surely has beyond that of the codes found, as far as it
// could hide in the noise. traffic is the model's figure for all its codes.
func unseenPower(codes []cancel.Code, traffic, noise float32) float64 {
	const (
		sure   = 0.75 // of the model's figure, which is rough
		hidden = 0.1  // of the noise; more would have shown in the bins
	)
	unseen := sure * traffic
	for _, c := range codes {
		unseen -= c.Power
	}
	return float64(min(max(unseen, 0), hidden*noise))
}
