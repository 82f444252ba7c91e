package ocdt

import "github.com/flowrun-dsp/flowrun/core/sdk"

type parallel struct {
	_ struct{} `help:"Detects all the streams, cancels them all, and detects again."`
	detector
	decider
	Passes int `param:"passes" default:"6" min:"1" max:"64" help:"at most; the first cancels nothing"`
}

func (p *parallel) Init(env sdk.Env) error {
	if err := p.detector.prepare(env); err != nil {
		return err
	}
	p.decider.prepare(p.equaliser.modem)
	return nil
}

func (p *parallel) Work() error { return p.work(p) }

func (p *parallel) detect(e *equaliser) {
	e.detect(e.streams)
	linear := meanVariance(e)
	for pass := 1; pass < p.Passes && !settled(e); pass++ {
		for i := range e.streams {
			s := &e.streams[i]
			e.cancel(s, p.decide(s, 0, s.held), 0, s.held)
		}
		e.detect(e.streams)
	}
	p.spoilt = meanVariance(e) > 2*linear
}

func meanVariance(e *equaliser) (sum float32) {
	for i := range e.streams {
		for _, c := range e.modem.Carriers {
			if s := &e.streams[i]; s.held > 0 {
				sum += s.variance[c] / float32(len(e.modem.Carriers)*len(e.streams))
			}
		}
	}
	return sum
}

// settled tells that what is left of every stream is far below its noise, so that another pass would gain nothing.
func settled(e *equaliser) bool {
	const negligible = 0.003
	for i := range e.streams {
		for _, c := range e.modem.Carriers {
			if s := &e.streams[i]; s.held > 0 && s.left[c] > negligible*s.variance[c] {
				return false
			}
		}
	}
	return true
}
