package main

import (
	"errors"

	"github.com/flowrun-dsp/flowrun/core/sdk/live"
)

// setting is the live parameters. The receiving goroutine reads them from here, since the fields change under it.
type setting struct{ frequencyHz, gainDB float64 }

// want passes the parameters on to the receiving goroutine.
func (s *source) want() { s.wanted.Store(&setting{s.FrequencyHz, s.GainDB}) }

// follow makes any change that is wanted, between two reads. A refusal is only a warning, since the stream can go on.
func (s *source) follow(d device, queue *live.Queue) {
	wanted := *s.wanted.Load()
	if wanted.frequencyHz != s.asked.frequencyHz {
		if err := s.retune(d, queue, wanted.frequencyHz); err != nil {
			_ = s.retune(d, queue, s.centreHz) // it may have moved, and has taken this one before
			s.log.Warn().Msgf("%s stays at %.0f Hz: %v", s.name, s.centreHz, err)
		}
	}
	if wanted.gainDB != s.asked.gainDB {
		if err := s.changeGain(d, wanted.gainDB); err != nil {
			s.log.Warn().Msgf("%s has not taken the new gain: %v", s.name, err)
		}
	}
	s.asked = wanted
}

func (s *source) retune(d device, queue *live.Queue, wantedHz float64) error {
	if wantedHz == 0 {
		return errors.New("it cannot tune to 0 Hz")
	}
	var firstHz float64
	for i, index := range s.Channels {
		hz, err := s.setFrequency(d.channel(index), wantedHz)
		if err != nil {
			return err
		}
		if i == 0 {
			firstHz = hz
		}
	}
	s.centreHz = wantedHz
	queue.Tuned(firstHz)
	return nil
}

func (s *source) changeGain(d device, db float64) error {
	for _, index := range s.Channels {
		if err := s.setGain(d.channel(index), db); err != nil {
			return err
		}
	}
	return nil
}
