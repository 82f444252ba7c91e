package cancel

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Census counts the codes that have been in use in each cell.
type Census struct {
	standard cdma.Standard
	cells    [512]*cellCensus // by ID
}

type cellCensus struct {
	slots float64
	// The node with a spreading factor and a Hadamard row is at sf + row.
	nodes [2 * cdma.PilotChips]nodeCensus
}

type nodeCensus struct {
	slots, power float64
	votes        [4]float64 // by bits/2
}

// note counts a slot of a cell's codes. One that is too faint to be sure of in a single slot is left out.
func (c *Census) note(source *sourceLesson) {
	const (
		leastSINR      = 2
		leastPilotSINR = 10 // under it, the cell's own noise is too poorly known
	)
	if !(cdma.PilotChips > leastPilotSINR*source.noise) {
		return
	}
	c.standard = source.cell.Standard
	cell := c.cell(int(source.cell.ID))
	cell.slots++
	for _, code := range source.codes {
		if code.Power*float32(code.SF) > leastSINR*source.noise {
			node := &cell.nodes[code.SF+code.Row]
			node.slots++
			node.power += float64(code.Power)
			node.votes[code.Bits/2]++
		}
	}
}

func (c *Census) cell(id int) *cellCensus {
	id &= len(c.cells) - 1
	if c.cells[id] == nil {
		c.cells[id] = new(cellCensus)
	}
	return c.cells[id]
}

func (n *nodeCensus) add(other nodeCensus) {
	n.slots += other.slots
	n.power += other.power
	for bits, votes := range other.votes {
		n.votes[bits] += votes
	}
}

// modulation is the one that most of a code's slots showed, or "". A long code has too few symbols in a slot to show any but QPSK.
func (n *nodeCensus) modulation(sf int) string {
	const longestQAM = 64
	likeliest := slices.Index(n.votes[:], slices.Max(n.votes[:]))
	if likeliest > 1 && sf > longestQAM {
		return ""
	}
	return [...]string{"", "qpsk", "16qam", "64qam"}[likeliest]
}

// joined returns the nodes with each pair of like halves that show no modulation made one code. A short code that
// comes and goes between classifications looks like that.
func (cell *cellCensus) joined() [2 * cdma.PilotChips]nodeCensus {
	const shortest = 16 // HSDPA's, whose codes lie side by side at one power
	alike := func(a, b float64) bool { return a < 2*b && b < 2*a }
	nodes := cell.nodes
	for sf := cdma.PilotChips; sf > shortest; sf /= 2 {
		for row := range sf / 2 {
			a, b := &nodes[sf+row], &nodes[sf+row+sf/2]
			if a.modulation(sf) != "" || b.modulation(sf) != "" || !alike(a.slots, b.slots) || !alike(a.power, b.power) {
				continue
			}
			slots := (a.slots + b.slots) / 2
			nodes[sf/2+row].add(nodeCensus{slots: slots, power: a.power + b.power, votes: [4]float64{slots}})
			*a = nodeCensus{}
			*b = nodeCensus{}
		}
	}
	return nodes
}

// activeCode is a row of a cell's table.
type activeCode struct {
	Code       int     `json:"code"`
	SF         int     `json:"sf"`
	Modulation string  `json:"modulation"` // "" if none showed in most of its slots
	PowerDB    float64 `json:"power_db"`   // over the pilot's, while it is in use
	Share      float64 `json:"share"`      // of the slots

	row    int
	energy float64
}

// table lists a cell's codes in the order of the tree. Where slots have cut a branch in different ways, the cut with most energy stands.
func (c *Census) table(cell *cellCensus) (table []activeCode) {
	const (
		leastShare = 0.2 // noise and wrong cuts stay under this
		leastSlots = 15  // in fewer, the noise has not been calibrated
	)
	if cell.slots < leastSlots {
		return nil
	}
	var seen []activeCode
	nodes := cell.joined()
	for sf := LeastSF; sf <= cdma.PilotChips; sf *= 2 {
		for row, node := range nodes[sf : 2*sf] {
			if node.slots < leastShare*cell.slots {
				continue
			}
			seen = append(seen, activeCode{
				Code:       c.standard.HadamardRow(sf, row), // that map is its own inverse
				SF:         sf,
				Modulation: node.modulation(sf),
				PowerDB:    dsp.DB(node.power / node.slots),
				Share:      min(node.slots/cell.slots, 1),
				row:        row,
				energy:     node.power,
			})
		}
	}
	slices.SortStableFunc(seen, func(a, b activeCode) int { return cmp.Compare(b.energy, a.energy) })
	for _, code := range seen {
		onBranch := func(other activeCode) bool { return (code.row-other.row)%min(code.SF, other.SF) == 0 }
		if !slices.ContainsFunc(table, onBranch) {
			table = append(table, code)
		}
	}
	slices.SortFunc(table, func(a, b activeCode) int {
		if c.standard == cdma.WCDMA {
			return a.Code*b.SF - b.Code*a.SF
		}
		return a.Code - b.Code
	})
	return table
}

// Results gives each cell's table.
func (c *Census) Results() (cells []map[string]any) {
	for id, cell := range c.cells {
		if cell != nil {
			cells = append(cells, map[string]any{"cell": id, "codes": c.table(cell)})
		}
	}
	return cells
}

// Summary is the tables as lines, each of which starts with a newline.
func (c *Census) Summary() string {
	var text strings.Builder
	for id, cell := range c.cells {
		if cell == nil {
			continue
		}
		for i, code := range c.table(cell) {
			if i == 0 {
				fmt.Fprintf(&text, "\ncell %d\tcode\tSF\tmodulation\tover the pilot\tin use", id)
			}
			fmt.Fprintf(&text, "\n\t%d\t%d\t%s\t%+.1f dB\t%.0f%%", code.Code, code.SF, cmp.Or(code.Modulation, "-"), code.PowerDB, 100*code.Share)
		}
	}
	return text.String()
}
