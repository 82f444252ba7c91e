package cancel

import (
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// levels is the number of powers of two up to the longest spreading factor, cdma.PilotChips.
const levels = 9

// nodes is a buffer's chips, despread at each node of the code tree:
//
//	q = Wᴴ·chips/√SF
//
// So a bin q has the noise of a chip, and SF times its code's power. The children of the node with
// the Hadamard row r are the rows r and r + SF, at twice the spreading factor.
type nodes struct {
	bins  [levels][]complex64       // by log₂ SF: [row][symbol]. The first is the chips.
	rooms [levels][]complex64       // each level's own
	valid [2 * cdma.PilotChips]bool // by SF + row
}

// rows is the nodes of one spreading factor from first up to end. They lie side by side, so one call serves them all.
type rows struct{ sf, first, end int }

func newNodes() *nodes {
	n := new(nodes)
	for level := 1; level < levels; level++ {
		n.rooms[level] = vec.Make(cdma.BufferChips)
	}
	n.bins = n.rooms
	return n
}

func (n *nodes) at(r rows) []complex64 {
	level := bits.TrailingZeros(uint(r.sf))
	symbols := cdma.BufferChips >> level
	return n.bins[level][r.first*symbols : r.end*symbols]
}

func (r rows) children() (sums, differences rows) {
	return rows{2 * r.sf, r.first, r.end}, rows{2 * r.sf, r.first + r.sf, r.end + r.sf}
}

// despread takes new chips down through the given parents.
func (n *nodes) despread(chips []complex64, parents []rows) {
	clear(n.valid[:])
	passed := n.shareRooms(chips, parents)
	for _, r := range parents {
		n.split(r)
	}
	clear(n.valid[:1<<passed])
	n.valid[1] = true
	copy(n.bins[1:], n.rooms[1:])
}

// shareRooms has the levels that are split whole take turns in two rooms, which then stay in the cache.
// It returns the first level whose bins outlast that.
func (n *nodes) shareRooms(chips []complex64, parents []rows) (kept int) {
	whole := 0
	for whole < len(parents) && parents[whole] == (rows{1 << whole, 0, 1 << whole}) {
		whole++
	}
	n.bins[0] = chips
	for level := whole - 2; level > 0; level-- {
		n.bins[level] = n.bins[level+2]
	}
	return max(whole-1, 0)
}

func (n *nodes) split(r rows) {
	sums, differences := r.children()
	fft.SplitPairs(n.at(sums), n.at(differences), n.at(r))
	for row := r.first; row < r.end; row++ {
		n.valid[2*r.sf+row] = true
		n.valid[3*r.sf+row] = true
	}
}

// node returns one node's bins, and despreads it if that has not been done.
func (n *nodes) node(sf, row int) []complex64 {
	if !n.valid[sf+row] {
		parent := row % (sf / 2)
		n.node(sf/2, parent)
		n.split(rows{sf / 2, parent, parent + 1})
	}
	return n.at(rows{sf, row, row + 1})
}

// spread undoes despread, from the bins that the parents end in. It spoils those.
func (n *nodes) spread(chips []complex64, parents []rows) {
	n.shareRooms(chips, parents)
	for i := len(parents) - 1; i >= 0; i-- {
		sums, differences := parents[i].children()
		fft.JoinPairs(n.at(parents[i]), n.at(sums), n.at(differences))
	}
	copy(n.bins[1:], n.rooms[1:])
}

// runs appends the nodes that are marked, by SF + row, from the root down.
func runs(list []rows, marked *[2 * cdma.PilotChips]bool) []rows {
	for sf := 1; sf <= cdma.PilotChips; sf *= 2 {
		for row := 0; row < sf; row++ {
			first := row
			for row < sf && marked[sf+row] {
				row++
			}
			if row > first {
				list = append(list, rows{sf, first, row})
			}
		}
	}
	return list
}
