package main

import (
	"path/filepath"
)

// receiverCase is a stock receiver on a recording.
type receiverCase struct {
	name, flow string
	settings   []string
	seconds    float64 // of the flow's own signal to record; 0 for the capture off the air
	rate       float64 // of the samples on one antenna
	lag        int     // the most jobs that its blocks may have under way
}

const (
	downlinkRate = 7.68e6
	uplinkRate   = 20e6
)

var receiverCases = []receiverCase{
	{"mimo_rx", "mimo_rx", nil, 2, downlinkRate, 64},
	{"multicell_sec", "multicell_rx", []string{"neighbours=[8,20]", "receiver=sec"}, 2, downlinkRate, 8},
	{"mimo_sec", "mimo_rx", []string{"receiver=sec"}, 2, downlinkRate, 8},
	{"multicell_smm", "multicell_rx", []string{"neighbours=[8,20]", "receiver=smm"}, 2, downlinkRate, 8},
	{"cell_scan", "cell_scan", nil, 0, downlinkRate, 8},
	{"ocdt_w1", "uplink_rx", []string{"receiver=ocdt_w1"}, 0.25, uplinkRate, 32},
	{"ocdt_pic", "uplink_rx", []string{"receiver=ocdt_pic"}, 0.25, uplinkRate, 32},
}

// arguments returns those that run a case.
func (s *bench) arguments(c receiverCase) ([]string, error) {
	if c.seconds == 0 {
		return []string{c.flow, "--json", "--set=input=" + filepath.Join(s.air, "megafon5.sigmf-meta")}, nil
	}
	return s.record(c.flow, c.seconds, c.settings...)
}

// receiver times a case beside the fixed filters of a 2×2 equaliser.
func (s *bench) receiver(c receiverCase) error {
	args, err := s.arguments(c)
	if err != nil {
		return err
	}
	return s.race(benchmark{c.name, "mimo_filters"}, args, c.rate)
}
