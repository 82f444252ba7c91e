package packets

import (
	"encoding/hex"
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// The table is to fit a laptop's screen.
const (
	tableRows     = 20
	tableHexBytes = 16
	tableBytes    = 80
)

// glimpse is as much of a packet as the table has room for.
type glimpse struct {
	start  int64
	length int
	first  [tableBytes]byte
}

func glimpseOf(packet sdk.Packet[uint8]) glimpse {
	g := glimpse{start: packet.Start, length: len(packet.Items)}
	copy(g.first[:], packet.Items)
	return g
}

func (g *glimpse) hex() string {
	return hex.EncodeToString(g.first[:min(g.length, tableHexBytes)]) + g.ellipsis(tableHexBytes)
}

// text has a dot for each byte that is not printable ASCII.
func (g *glimpse) text() string {
	var text []byte
	for _, b := range g.first[:min(g.length, tableBytes)] {
		if b < ' ' || b > '~' {
			b = '.'
		}
		text = append(text, b)
	}
	return string(text) + g.ellipsis(tableBytes)
}

func (g *glimpse) ellipsis(shown int) string {
	if g.length > shown {
		return "…"
	}
	return ""
}

// show lists the latest packets, the newest first.
func (s *sink) show() map[string]any {
	table := sdk.Table{Title: "Latest packets", Columns: []string{"packet", "start", "bytes", "hex", "text"}}
	for number := s.count; number > max(s.count-tableRows, 0); number-- {
		g := &s.latest[number%tableRows]
		table.Rows = append(table.Rows, []string{strconv.FormatInt(number, 10), strconv.FormatInt(g.start, 10), strconv.Itoa(g.length), g.hex(), g.text()})
	}
	return map[string]any{"table": table}
}
