package network

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// loss is the items that are missing before the next one.
type loss struct {
	items     float64
	uncounted bool // more are, and nobody knows how many
}

func (l *loss) add(other loss) {
	l.items += other.items
	l.uncounted = l.uncounted || other.uncounted
}

// lossOf reads a gap tag's value.
func lossOf(value string) loss {
	items, known := block.CountOf(value)
	return loss{items, !known}
}

// value is the inverse of lossOf.
func (l loss) value() string {
	if l.uncounted {
		return "0"
	}
	return strconv.FormatFloat(l.items, 'f', -1, 64)
}

// unpacker takes the tag headers off one peer's messages.
type unpacker struct {
	setting string // the parameter tags
	size    int    // of an item

	begun, tagged bool
	header        pmt.Header
	next          uint64 // the offset that is due

	// What the last message said.
	before loss
	tags   []sdk.Tag // in order, and counted from its first item
}

// unpack leaves only samples in the parts. A link's first message tells whether it has headers.
func (u *unpacker) unpack(parts [][]byte) error {
	first := !u.begun
	u.begun = true
	u.before = loss{}
	u.tags = u.tags[:0]
	if first {
		u.tagged = u.setting == "on" || u.setting != "off" && u.hasHeader(parts[0])
	}
	if !u.tagged {
		return checkSamples(parts, u.size)
	}
	samples, err := u.header.Parse(parts[0])
	if err != nil {
		return fmt.Errorf("a message's tags cannot be read, since %w; check Pass Tags in the sender, and this block's tags", err)
	}
	parts[0] = samples
	if err := checkSamples(parts, u.size); err != nil {
		return err
	}
	items := uint64(totalBytes(parts) / u.size)
	u.takeTags(items)
	if !first {
		u.noteJump()
	}
	u.next = u.header.Offset + items
	return nil
}

// hasHeader errs on samples only if they spell the magic and then a whole header.
func (u *unpacker) hasHeader(part []byte) bool {
	_, err := u.header.Parse(part)
	return err == nil || pmt.HasMagic(part) && len(part)%u.size != 0
}

// takeTags leaves out those that lie on no item of the message, as GNU Radio does.
func (u *unpacker) takeTags(items uint64) {
	for _, tag := range u.header.Tags {
		index := tag.Offset - u.header.Offset
		key, value := fromGNURadio(tag.Key, tag.Value)
		switch {
		case index >= items:
		case index == 0 && key == sdk.TagGap:
			u.before.add(lossOf(value))
		default:
			u.tags = append(u.tags, sdk.Tag{Index: int64(index), Key: key, Value: value})
		}
	}
	slices.SortStableFunc(u.tags, func(a, b sdk.Tag) int { return cmp.Compare(a.Index, b.Index) })
}

// noteJump counts the items that the offset has passed over. Our own sink's offsets count its gap tags too.
func (u *unpacker) noteJump() {
	const longest = 1 << 53 // any more is a step back: the sender has started again
	jump := u.header.Offset - u.next
	if jump > longest {
		u.before.uncounted = true
		return
	}
	u.before.items += max(float64(jump)-math.Round(u.before.items), 0)
}

// waitingTags holds the tags of the samples in a source's feed.
type waitingTags struct {
	mu      sync.Mutex
	tags    []sdk.Tag
	first   int // those before it have been sent
	bytes   int
	drained chan struct{} // has an entry when some have left
}

// mostTagBytes is where the tags that wait fill the queue, whatever room its samples leave.
const mostTagBytes = 16 << 20

func tagBytes(tag sdk.Tag) int {
	const overhead = 40 // the struct
	return overhead + len(tag.Key) + len(tag.Value)
}

func (w *waitingTags) full() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.bytes >= mostTagBytes
}

func (w *waitingTags) add(tag sdk.Tag) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.first > len(w.tags)/2 {
		w.tags = slices.Delete(w.tags, 0, w.first)
		w.first = 0
	}
	w.tags = append(w.tags, tag)
	w.bytes += tagBytes(tag)
}

// takeBefore returns the next tag, if it lies before an item.
func (w *waitingTags) takeBefore(end int64) (tag sdk.Tag, ok bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.first == len(w.tags) || w.tags[w.first].Index >= end {
		return tag, false
	}
	tag = w.tags[w.first]
	w.first++
	w.bytes -= tagBytes(tag)
	select {
	case w.drained <- struct{}{}:
	default:
	}
	return tag, true
}
