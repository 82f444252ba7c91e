package flows_test

import (
	"math"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// cellPowers returns what a canceller makes of each cell's power.
func cellPowers(t *testing.T, settings string) map[int]float64 {
	type cell struct {
		Cell    int
		PowerDB *float64 `json:"power_db"`
	}
	powers := map[int]float64{}
	for _, c := range flowtest.Get[[]cell](t, flowtest.Run(t, "multicell_rx", with(strings.Fields(settings)...)), "rx/cancel", "cells") {
		if c.PowerDB == nil {
			t.Fatalf("%s: cell %d has no power", settings, c.Cell)
		}
		powers[c.Cell] = *c.PowerDB
	}
	return powers
}

// On one antenna, cells with one path each give the samples the same covariance, so that only their pilots tell them apart.
func TestCellsWithLikeChannelsHaveTheirOwnPowers(t *testing.T) {
	// The fading is so fast that each cell has its mean power within the run.
	const scene = "profile=flat speed_kmh=120 duration=0.2 neighbours=[8,20,50] neighbours_db=[3,-1,-4] receiver="
	for _, receiver := range []string{"sec rx.passes=1", "qlic"} {
		powers := cellPowers(t, scene+receiver)
		for cell, want := range map[int]float64{8: 3, 20: -1, 50: -4} {
			if got := powers[cell]; math.Abs(got-want) > 1.5 {
				t.Errorf("%s puts cell %d at %.1f dB, and it is sent at %.0f", receiver, cell, got, want)
			}
		}
	}
}

func TestTheCancellersAgreeWithTheScanOffTheAir(t *testing.T) {
	flowtest.Long(t)
	input := "input=" + flowtest.Shared(t, "air/megafon5.sigmf-meta")
	type cell struct {
		Cell   int
		EcIoDB float64 `json:"ec_io_db"`
	}
	scanned := map[int]float64{}
	for _, c := range flowtest.Get[[]cell](t, flowtest.Run(t, "cell_scan", with(input)), "scan", "cells") {
		scanned[c.Cell] = c.EcIoDB
	}
	for serving, setting := range map[int]string{30: "cell=30", 201: "cell=201"} {
		for cell, got := range cellPowers(t, input+" sf=256 codes=[1] neighbours=[-1] "+setting) {
			if want := scanned[cell] - scanned[serving]; math.Abs(got-want) > 1.5 {
				t.Errorf("cell %d is %.1f dB over cell %d, and the scan has %.1f", cell, got, serving, want)
			}
		}
	}
}
