package downlink

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/rrc"
)

// sightings lists the cells by carrier, from the lowest up, and on each the strongest first.
func (t *tally) sightings() (list []*sighting) {
	for i := range t.carriers {
		for _, s := range t.carriers[i].byID {
			if s != nil && s.whole.pilot > 0 {
				list = append(list, s)
			}
		}
	}
	slices.SortStableFunc(list, func(a, b *sighting) int {
		return cmp.Or(cmp.Compare(a.carrier.carrierHz(), b.carrier.carrierHz()), cmp.Compare(b.whole.ecIoDB(), a.whole.ecIoDB()))
	})
	return list
}

func (s *sighting) results() map[string]any {
	var blocks []map[string]any
	for _, block := range s.blocks {
		packed := block.Bytes()
		blocks = append(blocks, map[string]any{"sfn": block.SFN(), "hex": hex.EncodeToString(packed[:])})
	}
	results := map[string]any{
		"cell": s.id, "carrier_hz": s.carrier.carrierHz(), "frame_start_chips": s.startChips(),
		"ec_io_db": s.whole.ecIoDB(), "pilot_db": s.whole.pilotDB(), "pilot_sir_db": s.whole.sirDB(),
		"transmitters": s.antennas, "sttd": s.bch.sttd, "good_blocks": s.good, "bch": blocks,
	}
	identity := s.listener.Identity()
	if identity.MCC != "" {
		results["mcc"] = identity.MCC
		results["mnc"] = identity.MNC
	}
	if identity.CellID != rrc.Unread {
		results["cell_id"] = identity.CellID
	}
	if identity.LAC != rrc.Unread {
		results["lac"] = identity.LAC
	}
	return results
}

// Results gives the radio's errors as the first carrier shows them.
func (t *tally) Results() map[string]any {
	var cells []map[string]any
	for _, s := range t.sightings() {
		cells = append(cells, s.results())
	}
	first := &t.carriers[0]
	return map[string]any{
		"offset_hz": first.mean(first.offsetHz), "clock_ppm": first.mean(first.clock), "inverted": first.isInverted(),
		"standard": chain.StandardName(t.standard),
		"cells":    cells, "full": slices.ContainsFunc(t.carriers, func(r register) bool { return r.full }),
	}
}

const unknown = "-"

func tenths(value float64) string {
	if !finite.Is(value) {
		return unknown
	}
	return fmt.Sprintf("%.1f", value)
}

func megahertz(hz float64) string {
	return fmt.Sprintf("%+.3f", math.Round(hz/1e3)/1e3+0) // adding 0 takes the sign from −0
}

func numberIfRead(number int) string {
	if number == rrc.Unread {
		return unknown
	}
	return strconv.Itoa(number)
}

// broadcastColumns gives what the BCH has told.
func (s *sighting) broadcastColumns() []string {
	identity := s.listener.Identity()
	sfn, network := unknown, unknown
	if s.good > 0 {
		sfn = strconv.Itoa(s.blocks[0].SFN())
	}
	if identity.MCC != "" {
		network = identity.MCC + "-" + identity.MNC
	}
	return []string{sfn, strconv.Itoa(s.good), network, numberIfRead(identity.LAC), numberIfRead(identity.CellID)}
}

func (s *sighting) diversityColumn() string {
	switch {
	case s.bch.sttd:
		return "STTD"
	case s.antennas > 1:
		return "2 pilots"
	}
	return unknown
}

// table returns "" if there is no cell.
func (t *tally) table(withCarriers bool) string {
	rows := t.rows(withCarriers, func(s *sighting) levels { return s.whole })
	if len(rows) == 1 {
		return ""
	}
	return alignRight(rows)
}

// show keeps the order of the whole run's levels, so that the rows stay still.
func (t *tally) show() map[string]any {
	rows := t.rows(len(t.carriers) > 1, func(s *sighting) levels { return s.recent })
	return map[string]any{"table": sdk.Table{Title: "Cells", Columns: rows[0], Rows: rows[1:]}}
}

// rows gives the headings, and then a row for each cell.
func (t *tally) rows(withCarriers bool, levelsOf func(*sighting) levels) [][]string {
	cells := t.sightings()
	rows := [][]string{{"relative offset", "Ec/Io dB", "pilot dB", "SIR dB", "period start"}}
	if t.standard == cdma.WCDMA {
		rows[0] = []string{"cell", "Ec/Io dB", "pilot dB", "SIR dB", "frame start", "first SFN", "blocks", "MCC-MNC", "LAC", "cell ID"}
	}
	diversity := slices.ContainsFunc(cells, func(s *sighting) bool { return s.antennas > 1 })
	if diversity {
		rows[0] = append(rows[0], "diversity")
	}
	if withCarriers {
		rows[0] = slices.Insert(rows[0], 0, "carrier MHz")
	}
	for _, s := range cells {
		l := levelsOf(s)
		row := []string{strconv.Itoa(int(s.id)), tenths(l.ecIoDB()), tenths(l.pilotDB()), tenths(l.sirDB()), tenths(s.startChips())}
		if t.standard == cdma.WCDMA {
			row = append(row, s.broadcastColumns()...)
		}
		if diversity {
			row = append(row, s.diversityColumn())
		}
		if withCarriers {
			row = slices.Insert(row, 0, megahertz(s.carrier.carrierHz()))
		}
		rows = append(rows, row)
	}
	return rows
}

// alignRight pads each entry to its column's width, and parts the columns with tabs.
func alignRight(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, entry := range row {
			widths[i] = max(widths[i], len(entry))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		for i, entry := range row {
			row[i] = fmt.Sprintf("%*s", widths[i], entry)
		}
		text.WriteString(strings.Join(row, "\t") + "\n")
	}
	return text.String()
}
