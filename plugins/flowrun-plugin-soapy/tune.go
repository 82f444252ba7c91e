package main

import (
	"fmt"
	"math"
	"slices"
)

const (
	// automaticGainDB is the gain that stands for the radio's own control.
	automaticGainDB = -100
	// rateTolerance is far inside a crystal's error, which every receiver has to bear anyway.
	rateTolerance = 1e-6
	// frequencyToleranceHz covers the step of a synthesiser.
	frequencyToleranceHz = 100
)

// tuning is what a channel really does.
type tuning struct{ rateHz, frequencyHz float64 }

// tune sets up every channel, and returns the first one's tuning.
func (s *source) tune(d device) (first tuning, err error) {
	if have := d.channels(); slices.Max(s.Channels) >= have {
		return first, fmt.Errorf("it has no channel %d, since it receives on %d; correct channels, which counts from 0", slices.Max(s.Channels), have)
	}
	for i, index := range s.Channels {
		got, err := s.tuneChannel(d.channel(index))
		if err != nil {
			return first, err
		}
		if i == 0 {
			first = got
		}
	}
	return first, nil
}

func (s *source) tuneChannel(ch channel) (got tuning, err error) {
	if err := s.chooseAntenna(ch); err != nil {
		return got, err
	}
	if got.rateHz, err = s.setRate(ch); err != nil {
		return got, err
	}
	if s.BandwidthHz != 0 { // after the rate, from which some drivers choose their own
		if err := ch.setBandwidth(s.BandwidthHz); err != nil {
			return got, refused("bandwidth_hz", s.BandwidthHz, err)
		}
	}
	if got.frequencyHz, err = s.setFrequency(ch, s.asked.frequencyHz); err != nil {
		return got, err
	}
	return got, s.setGain(ch, s.asked.gainDB)
}

func refused(parameter string, value float64, err error) error {
	return fmt.Errorf("it refuses %s = %.10g (%w); choose another value", parameter, value, err)
}

func (s *source) chooseAntenna(ch channel) error {
	if s.Antenna == "" {
		return nil
	}
	if names := ch.antennas(); !slices.Contains(names, s.Antenna) {
		return fmt.Errorf("it has no antenna %q; set antenna to one of %q", s.Antenna, names)
	}
	return ch.setAntenna(s.Antenna)
}

// setRate fails if the radio chooses another, since the flow was built for this one.
func (s *source) setRate(ch channel) (float64, error) {
	if err := ch.setRate(s.RateHz); err != nil {
		return 0, refused("sample_rate", s.RateHz, err)
	}
	hz := ch.rate()
	if hz == 0 { // the driver does not say
		return s.RateHz, nil
	}
	if !(math.Abs(hz/s.RateHz-1) <= rateTolerance) {
		return 0, fmt.Errorf("it gives %.10g samples a second when asked for %.10g; set sample_rate to a rate that it has, such as that one", hz, s.RateHz)
	}
	return hz, nil
}

// setFrequency fails if the wanted centre is not even in the band that the radio receives.
func (s *source) setFrequency(ch channel, wantedHz float64) (float64, error) {
	crystal := 1.0 // its true frequency over its nominal one, where the driver will not correct that
	switch {
	case s.PPM == 0:
	case ch.hasCorrection():
		if err := ch.setCorrection(s.PPM); err != nil {
			return 0, refused("ppm", s.PPM, err)
		}
	default:
		crystal += s.PPM / 1e6
		s.log.Info().Msgf("channel %d has no frequency correction, so ppm corrects its tuning but not its sample rate", ch.index)
	}
	if err := ch.setFrequency(wantedHz / crystal); err != nil {
		return 0, refused("frequency_hz", wantedHz, err)
	}
	hz := ch.frequency() * crystal
	switch offHz := math.Abs(hz - wantedHz); {
	case hz == 0 || offHz < 1: // the driver does not say, or has only rounded
		return wantedHz, nil
	case !(offHz < s.RateHz/2):
		return 0, fmt.Errorf("it tunes to %.0f Hz when asked for %.0f Hz; set frequency_hz within its range", hz, wantedHz)
	case offHz > frequencyToleranceHz:
		s.log.Warn().Msgf("channel %d is tuned to %.0f Hz, and not %.0f Hz; the frequency tag has the true centre", ch.index, hz, wantedHz)
	}
	return hz, nil
}

func (s *source) setGain(ch channel, db float64) error {
	automatic := db == automaticGainDB
	if ch.hasAutomaticGain() {
		if err := ch.setAutomaticGain(automatic); err != nil {
			return refused("gain_db", db, err)
		}
	} else if automatic {
		s.log.Info().Msgf("channel %d has no automatic gain, and stays at %g dB; set gain_db to change that", ch.index, ch.gain())
	}
	if automatic {
		return nil
	}
	if low, high := ch.gainRange(); low < high && (db < low || db > high) {
		return fmt.Errorf("its gain goes from %g to %g dB; set gain_db within that", low, high)
	}
	if err := ch.setGain(db); err != nil {
		return refused("gain_db", db, err)
	}
	return nil
}
