package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
)

const (
	// slowOpenTime is a wait long enough to look like a hang. A radio that loads its FPGA takes longer, so it is no fault.
	slowOpenTime = 5 * time.Second
	// startLead is how far ahead several channels are told to start, so that the command reaches each in time.
	startLead = 100 * time.Millisecond
	// idleTime keeps a driver that returns nothing at once from taking a whole core.
	idleTime = time.Millisecond
)

type source struct {
	_           struct{}           `help:"Receives from a radio through SoapySDR. What the radio loses, or the flow cannot keep up with, becomes a gap."`
	Out         sdk.Out[complex64] `port:"out" kind:"samples" help:"an antenna for each of channels"`
	Address     string             `param:"address" default:"soapy://" help:"the device's arguments, as in soapy://driver=hackrf,serial=1234; with none it is the first that is found"`
	FrequencyHz float64            `param:"frequency_hz" default:"0" min:"0" max:"1e12" live:"true" help:"the centre, which must be given"`
	RateHz      float64            `param:"sample_rate" default:"0" min:"0" max:"1e10" help:"samples a second, which must be given"`
	GainDB      float64            `param:"gain_db" default:"-100" min:"-100" max:"200" live:"true" help:"overall, shared among the radio's stages by its driver; -100 leaves it to the radio's own control"`
	Channels    []int              `param:"channels" default:"[0]" min:"0" max:"63" help:"the radio's receivers to use, all with the same settings"`
	Antenna     string             `param:"antenna" default:"" help:"the connector, by the driver's name for it; empty for the driver's choice"`
	BandwidthHz float64            `param:"bandwidth_hz" default:"0" min:"0" max:"1e10" help:"of the analogue filter; 0 for the driver's choice"`
	PPM         float64            `param:"ppm" default:"0" min:"-1000" max:"1000" help:"the crystal's error, positive if it is fast"`
	DurationS   float64            `param:"duration" default:"0" min:"0" max:"1e9" help:"seconds of signal, with what is lost; 0 for no end"`
	BufferS     float64            `param:"buffer_s" default:"1" min:"0.01" max:"600" help:"seconds that may wait for the flow, in at most 1 GiB"`

	*live.Source
	args arguments
	name string
	log  *zerolog.Logger

	wanted   atomic.Pointer[setting]
	asked    setting // of the radio, by the receiving goroutine
	centreHz float64 // the last frequency that it took
}

func (s *source) Init(env sdk.Env) (err error) {
	if s.args, err = parseAddress(s.Address); err != nil {
		return sdk.BadParam("address", "%v", err)
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(s.Channels)))
	switch {
	case s.FrequencyHz == 0:
		return sdk.BadParam("frequency_hz", "the radio must be told where to tune; set frequency_hz, such as 100e6")
	case s.RateHz == 0:
		return sdk.BadParam("sample_rate", "the radio must be told its rate; set sample_rate, such as 2e6")
	case len(s.Channels) == 0 || len(distinct) < len(s.Channels):
		return sdk.BadParam("channels", "list each channel once, as in [0] or [0, 1]")
	}
	s.name = "the radio at " + s.args.String()
	s.log = env.Log()
	s.want()
	env.OnChange(s.want)
	s.Source, err = live.New(env, &s.Out, live.Config{
		Name:        s.name,
		Antennas:    len(s.Channels),
		RateHz:      s.RateHz,
		FrequencyHz: s.FrequencyHz,
		DurationS:   s.DurationS,
		BufferS:     s.BufferS,
		AwaitFirst:  true,
		Receive:     s.receive,
	})
	return err
}

func (s *source) receive(ctx context.Context, queue *live.Queue) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	logTo(s.log)
	notice := time.AfterFunc(slowOpenTime, func() { s.log.Warn().Msgf("%s has taken %v to start, and is still waited for", s.name, slowOpenTime) })
	defer notice.Stop()

	d, err := s.open()
	if err != nil {
		return err
	}
	defer d.close()
	s.asked = *s.wanted.Load()
	s.centreHz = s.asked.frequencyHz
	got, err := s.tune(d)
	if err != nil {
		return fmt.Errorf("cannot set up %s: %w", s.name, err)
	}
	st, err := d.newStream(s.Channels)
	if err != nil {
		return fmt.Errorf("%s cannot receive on the channels %v: %w", s.name, s.Channels, err)
	}
	defer st.close()
	if err := s.start(d, st); err != nil {
		return fmt.Errorf("%s does not start: %w", s.name, err)
	}
	defer st.stop()
	notice.Stop()

	queue.Tuned(got.frequencyHz)
	_, _ = queue.Write(nil) // from now on, silence is a stall
	if err := s.stream(ctx, d, st, queue, &timeline{rateHz: got.rateHz}); err != nil {
		return fmt.Errorf("%s has failed (%w); check that it is still connected", s.name, err)
	}
	return nil
}

func (s *source) open() (device, error) {
	found := enumerate(s.args)
	if len(found) == 0 {
		return device{}, noMatch(s.args)
	}
	if len(found) > 1 {
		first, _, _ := strings.Cut(describe(found)[0], "\t")
		s.log.Warn().Msgf("%d radios match %v, and the first is used: %s; `flowrun devices` gives each one's address", len(found), s.args, first)
	}
	d, err := open(s.args)
	if err != nil {
		return d, fmt.Errorf("cannot open %s (%w); close any other program that uses it", s.name, err)
	}
	return d, nil
}

// start gives several channels a common time where it can, since a USRP aligns them in no other way.
func (s *source) start(d device, st *stream) error {
	if len(s.Channels) > 1 {
		if nowNs, has := d.timeNs(); has && st.startAt(nowNs+startLead.Nanoseconds()) == nil {
			return nil
		}
	}
	return st.start()
}

func (s *source) stream(ctx context.Context, d device, st *stream, queue *live.Queue, line *timeline) error {
	interleaved := make([]complex64, st.items*len(s.Channels))
	for ctx.Err() == nil {
		s.follow(d, queue)
		p, err := st.read()
		if err != nil {
			return err
		}
		trusted := !line.erratic
		lost, uncounted := line.place(p)
		if trusted && line.erratic {
			s.log.Warn().Msgf("the timestamps of %s do not follow its samples, so from now on they are not used to count what is lost", s.name)
		}
		if p.items == 0 {
			time.Sleep(idleTime)
			continue
		}
		queue.Lose(lost)
		if uncounted {
			queue.LoseUncounted()
		}
		_, _ = queue.Write(sdk.As[byte](st.interleave(interleaved, p.items)))
	}
	return nil
}

// interleave returns the n items that were read, in room unless there is only one channel.
func (s *stream) interleave(room []complex64, n int) []complex64 {
	channels := len(s.buffers)
	if channels == 1 {
		return s.samples(0, n)
	}
	for channel := range channels {
		for i, sample := range s.samples(channel, n) {
			room[i*channels+channel] = sample
		}
	}
	return room[:n*channels]
}
