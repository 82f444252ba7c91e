package ocdt

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// detectorPorts is the ports and parameters that every detector has.
type detectorPorts struct {
	burstInputs
	Windows sdk.In[uplink.Window] `port:"window" kind:"uplink.window"`
	Symbols sdk.Out[complex64]    `port:"symbols" kind:"symbols" help:"by stream, before any decision; zeros for what is lacking"`
	Quality sdk.Out[float32]      `port:"quality" kind:"quality" help:"each burst, by stream: linear SINR of a symbol"`
	LLRs    sdk.Out[float32]      `port:"llrs" kind:"llrs" optional:"true" help:"by stream"`
	Weight  string                `param:"weight" default:"1" choices:"1,2,plain" help:"1 and 2 allow for the interference between blocks; 2 needs no noise estimate"`
	Gain    string                `param:"gain" default:"auto" choices:"auto,subcarrier,mean" help:"unbiased on each subcarrier, or on average, which has less error; auto is mean for QPSK alone, whose decisions ignore gain"`
}

// detectors works on a batch of bursts at once. Nothing passes from one burst to the next.
type detectors struct {
	each    []*detector // by worker
	jobs    []job
	workers *sdk.Workers
	process func(worker, job int)
	warner  *sdk.Warner
}

// detector works on one burst at a time.
type detector struct {
	burst     *burst
	equaliser *equaliser
	method    method
	output    *output
}

// job is a burst to detect, and the room for its results.
type job struct {
	burst   *burst
	window  uplink.Window
	symbols []complex64
	sinrs   []float32
	llrs    []float32 // nil if nothing reads them
	spoilt  bool
}

// method is a way to detect the burst that an equaliser has begun.
type method interface {
	// detect sets every stream's z. It tells whether cancellation has made the burst worse.
	detect(e *equaliser) (diverged bool)
}

// open checks the inputs, describes the outputs, and gives each detector a method of its own.
func (p *detectorPorts) open(env sdk.Env, newMethod func(*equaliser) method) (*detectors, error) {
	b, err := p.openBurst()
	if err != nil {
		return nil, err
	}
	f := b.format
	burstRate := p.Bursts.Format.Rate
	if p.Windows.Format.Width() != 1 || p.Windows.Format.Rate != burstRate {
		return nil, p.Windows.Mismatch("one window a burst")
	}
	shape := []sdk.Axis{{Name: "streams", Size: f.Streams}}
	p.Symbols.Format = sdk.Format{Shape: shape, Rate: burstRate.Scale(f.Symbols(), 1)}
	p.LLRs.Format = sdk.Format{Shape: shape, Rate: burstRate.Scale(f.Symbols()*f.Bits, 1)}
	p.Quality.Format = sdk.Format{Shape: shape, Rate: burstRate}

	all := &detectors{
		workers: env.Workers(),
		warner:  env.NewWarner("samples may be lost, or check users, waveform, modulation and coded"),
	}
	all.process = func(worker, job int) { all.each[worker].detect(&all.jobs[job]) }
	p.Symbols.Step = f.Symbols()
	p.LLRs.Step = f.Symbols() * f.Bits
	for range mostBatch {
		all.jobs = append(all.jobs, job{burst: newBurst(f, b.antennas)})
	}
	for range all.workers.Count() {
		d := &detector{burst: newBurst(f, b.antennas)}
		d.equaliser = newEqualiser(d.burst, p.Weight)
		d.method = newMethod(d.equaliser)
		d.output = newOutput(f, d.equaliser.modem.Carriers, p.Gain)
		all.each = append(all.each, d)
	}
	return all, nil
}

// work detects a batch of bursts. Those before one that is refused still come out.
func (p *detectorPorts) work(all *detectors) (err error) {
	first := p.Quality.Index()
	f := all.each[0].burst.format
	room := min(p.Quality.Len(), p.Symbols.Len()/f.Symbols(), p.LLRs.Len()/(f.Symbols()*f.Bits))
	taken := 0
	for range min(p.waiting(), p.Windows.Len(), room, mostBatch) {
		err = p.assign(&all.jobs[taken])
		if err != nil {
			break
		}
		taken++
	}
	all.workers.Each(taken, all.process)
	for i, j := range all.jobs[:taken] {
		fault := ""
		if j.spoilt {
			fault = "a burst's symbols are far worse than its training promises"
		}
		all.warner.Note(fault, float64(first+int64(i))/p.Quality.Format.Rate.Float())
	}
	return err
}

// assign gives a job the next burst, and the room for its results.
func (p *detectorPorts) assign(j *job) error {
	f := j.burst.format
	if err := p.takeBurst(j.burst); err != nil {
		return err
	}
	j.window = p.Windows.Consume(1)[0]
	if !validWindow(j.window, f) {
		return fmt.Errorf("the window %+v cannot work; see ocdt.window for those that can", j.window)
	}
	j.symbols = p.Symbols.Produce(f.Symbols())
	j.sinrs = p.Quality.Produce(1)
	j.llrs = p.LLRs.Produce(f.Symbols() * f.Bits)
	if !p.LLRs.Connected() {
		j.llrs = nil
	}
	return nil
}

// detect passes the burst through the method, and writes the results.
func (d *detector) detect(j *job) {
	*d.burst = *j.burst
	d.equaliser.begin(j.window)
	j.spoilt = false
	if slices.ContainsFunc(d.burst.supports, support.present) {
		j.spoilt = d.method.detect(d.equaliser)
	}
	for i := range d.equaliser.streams {
		s := &d.equaliser.streams[i]
		eraseUnsound(s)
		if j.llrs != nil {
			d.output.writeLLRs(j.llrs[i:], s)
		}
		j.spoilt = j.spoilt || d.output.offConstellation(s)
	}
	d.output.writeSymbols(j.symbols, j.sinrs, d.equaliser.streams)
}
