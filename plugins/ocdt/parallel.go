package ocdt

import "github.com/flowrun-dsp/flowrun/core/sdk"

type parallelBlock struct {
	_ struct{} `help:"Detects all the streams, cancels them all, and detects again."`
	detectorPorts
	decisionSettings
	Passes int `param:"passes" default:"6" min:"1" max:"64" help:"at most; the first cancels nothing"`

	detectors *detectors
}

func (b *parallelBlock) Init(env sdk.Env) (err error) {
	b.detectors, err = b.open(env, func(e *equaliser) method {
		return &parallel{decider: newDecider(b.decisionSettings, e.format, e.modem), mostPasses: b.Passes}
	})
	return err
}

func (b *parallelBlock) Work() error { return b.work(b.detectors) }

// parallel is parallel interference cancellation. Each pass detects every stream, less the last pass's decisions on all of them.
// With mⱼ the decisions on stream j, and Hⱼ its channel, it filters
//
//	y − Σⱼ Hⱼ·mⱼ
type parallel struct {
	decider    *decider
	mostPasses int
}

func (p *parallel) detect(e *equaliser) (diverged bool) {
	const divergence = 2 // times the error with no cancellation; empirical
	e.detect(e.streams)
	linearVariance := meanVariance(e.streams, e.modem.Carriers)
	for range p.mostPasses - 1 {
		if converged(e.streams, e.modem.Carriers) {
			break
		}
		for i := range e.streams {
			s := &e.streams[i]
			p.decider.decideAndCancel(e, s, 0, s.recorded)
		}
		e.detect(e.streams)
	}
	return meanVariance(e.streams, e.modem.Carriers) > divergence*linearVariance
}

// meanVariance is that of z, over the streams and the subcarriers in use. An absent stream counts as 0.
func meanVariance(streams []stream, carriers []int) (mean float32) {
	count := float32(len(carriers) * len(streams))
	for i := range streams {
		s := &streams[i]
		if s.recorded == 0 {
			continue
		}
		for _, c := range carriers {
			mean += s.variance[c] / count
		}
	}
	return mean
}

// converged tells that what is left of every stream is far below its noise, so that another pass would gain nothing.
func converged(streams []stream, carriers []int) bool {
	const negligible = 0.003 // of the variance of z, or 25 dB under it; empirical
	for i := range streams {
		s := &streams[i]
		if s.recorded == 0 {
			continue
		}
		for _, c := range carriers {
			if s.uncancelled[c] > negligible*s.variance[c] {
				return false
			}
		}
	}
	return true
}
