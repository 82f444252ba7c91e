package rtltcp

import "math"

// setting is the live parameters. The receiving goroutine reads them from here, since the fields change under it.
type setting struct{ frequencyHz, gainDB float64 }

// want passes the parameters on to the receiving goroutine.
func (s *source) want() {
	wanted := setting{math.Round(s.FrequencyHz), s.GainDB}
	if wanted.frequencyHz == 0 { // which Init refuses, so there is an earlier one
		wanted.frequencyHz = s.wanted.Load().frequencyHz
		s.log.Warn().Msgf("the radio cannot tune to 0 Hz, and stays at %.0f Hz", wanted.frequencyHz)
	}
	s.wanted.Store(&wanted)
}

// startCommands tunes after the correction and the rate, each of which disturbs the tuner.
func (s *source) startCommands(wanted setting) (commands []byte) {
	if s.PPM != 0 {
		commands = appendCommand(commands, setCorrection, float64(s.PPM))
	}
	commands = appendCommand(commands, setRate, s.RateHz)
	commands = s.appendFrequency(commands, wanted.frequencyHz)
	return appendGain(commands, wanted.gainDB)
}

// changeCommands leaves alone what is the same, since tuning interrupts the signal.
func (s *source) changeCommands(from, to setting) (commands []byte) {
	if to.frequencyHz != from.frequencyHz {
		commands = s.appendFrequency(commands, to.frequencyHz)
	}
	if to.gainDB != from.gainDB {
		commands = appendGain(commands, to.gainDB)
	}
	return commands
}

func (s *source) appendFrequency(commands []byte, hz float64) []byte {
	if !s.AnyRate && !s.tuner.reaches(hz) {
		s.log.Warn().Msgf("the dongle's %s tunes from about %g to %g MHz, and the server does not say if it fails to reach %g MHz; check frequency_hz",
			s.tuner.name, s.tuner.lowHz/1e6, s.tuner.highHz/1e6, hz/1e6)
	}
	return appendCommand(commands, setFrequency, hz)
}

func appendGain(commands []byte, db float64) []byte {
	if db == automaticGainDB {
		return appendCommand(commands, setManualGain, 0)
	}
	commands = appendCommand(commands, setManualGain, 1)
	return appendCommand(commands, setGain, 10*db)
}
