package network

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
)

// A tagged message waits in an outlet's queue as a record: its length and that of its items, then itself.
const recordPrefixBytes = 8

// packer puts GNU Radio's tag header before a sink's items. Its offsets count the items of gaps too,
// so that a receiver which misses the message with a gap's tag still learns its length.
type packer struct {
	log    *zerolog.Logger
	centre float64 // the stream's frequency, until it has been sent
	lost   uint64
	header []byte
	record []byte
	warned bool
}

// begin makes the header of up to n items, and returns how many it covers. A gap starts a new message.
func (p *packer) begin(in *sdk.In[sdk.Raw], n int) int {
	first, tags := in.Index(), in.Tags()
	var before loss
	for _, tag := range tags {
		if tag.Index > first {
			break
		}
		if tag.Key == sdk.TagGap {
			before.add(lossOf(tag.Value))
		}
	}
	p.lost += uint64(math.Round(before.items))
	p.header = pmt.NewHeader(p.header, uint64(first)+p.lost)
	if p.centre != 0 && !slices.ContainsFunc(tags, func(tag sdk.Tag) bool { return tag.Index == first && tag.Key == sdk.TagFrequency }) {
		p.add(sdk.Tag{Index: first, Key: sdk.TagFrequency, Value: strconv.FormatFloat(p.centre, 'f', -1, 64)})
	}
	p.centre = 0

	end := first + int64(n)
	for _, tag := range tags {
		if tag.Index >= end {
			break
		}
		if tag.Index > first && tag.Key == sdk.TagGap {
			end = tag.Index
		}
	}
	for i, tag := range tags {
		if tag.Index >= end {
			break
		}
		if i > 0 && tag.Index > tags[i-1].Index && len(p.header) > pmt.MaxHeaderBytes/2 {
			end = tag.Index
			break
		}
		p.add(tag)
	}
	return int(end - first)
}

func (p *packer) add(tag sdk.Tag) {
	key, value := toGNURadio(tag.Key, tag.Value)
	var err error
	p.header, err = pmt.AddTag(p.header, pmt.Tag{Offset: uint64(tag.Index) + p.lost, Key: key, Value: value})
	if err != nil && !p.warned {
		p.log.Warn().Msgf("the tag %.40q on item %d is not sent, since %v; more may follow", tag.Key, tag.Index, err)
		p.warned = true
	}
}

// finish returns the record of the header and its items, which is good until the next call.
func (p *packer) finish(items []byte) []byte {
	p.record = binary.LittleEndian.AppendUint32(p.record[:0], uint32(len(p.header)+len(items)))
	p.record = binary.LittleEndian.AppendUint32(p.record, uint32(len(items)))
	p.record = append(p.record, p.header...)
	p.record = append(p.record, items...)
	return p.record
}
