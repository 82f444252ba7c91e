package downlink

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// tagQueue takes tags across sync. The engine cannot, since the zeros that fill a gap move all that follows.
type tagQueue struct {
	next        int64     // the tags before this sample of the input have been taken
	first       int64     // the first sample that this block gave
	waiting     []sdk.Tag // each with its index among the output's samples
	erasedUntil int64     // the slot after those that an erased tag has covered
}

func (s *synchroniser) freshTags() []sdk.Tag {
	tags := s.In.Tags()
	return tags[sort.Search(len(tags), func(i int) bool { return tags[i].Index >= s.tags.next }):]
}

// takeTags crosses the gaps that the next slot reaches, and queues the other tags.
func (s *synchroniser) takeTags() {
	for {
		tags := s.freshTags()
		if len(tags) == 0 || tags[0].Index >= s.tracker.Lock.Sample+int64(s.In.Step+s.In.LookAhead) {
			return
		}
		s.tags.next = tags[0].Index + 1
		s.takeTagsOfSample(tags[:len(tags)-len(s.freshTags())])
	}
}

func (s *synchroniser) takeTagsOfSample(tags []sdk.Tag) {
	for _, tag := range tags {
		if tag.Key == sdk.TagGap {
			s.crossGap(tag)
		}
	}
	for _, tag := range tags {
		tag.Index = max(tag.Index+s.In.TagShift+int64(math.Round(s.gaps.filled)), 0)
		sent := tag.Index < s.tags.first // by the block that this one replaced
		if s.gaps.fill(tag) == 0 && !sent {
			s.tags.waiting = append(s.tags.waiting, tag)
		}
	}
}

// tagErasure marks the slots from the next to the end of the gap that it touches.
func (s *synchroniser) tagErasure() {
	slot, lock := s.Cells.Index(), &s.tracker.Lock
	if slot < s.tags.erasedUntil {
		return
	}
	slots := int64(math.Ceil((float64(s.gaps.resume-lock.Sample) - lock.Fraction) / (cdma.SlotSamples * (1 + lock.Drift))))
	s.tags.erasedUntil = slot + slots
	s.tagOutputs(sdk.Tag{Index: s.Samples.Index(), Key: sdk.TagErased, Value: strconv.FormatInt(slots*cdma.SlotSamples, 10)})
}

// sendTags gives out those of the next slot, which has so many samples.
func (s *synchroniser) sendTags(samples int) {
	due := 0
	for _, tag := range s.tags.waiting {
		if tag.Index >= s.Samples.Index()+int64(samples) {
			break
		}
		tag.Index = max(tag.Index, s.Samples.Index())
		s.tagOutputs(tag)
		due++
	}
	s.tags.waiting = slices.Delete(s.tags.waiting, 0, due)
}

// tagOutputs marks a sample of the next slot, and that slot's item on the other outputs.
func (s *synchroniser) tagOutputs(tag sdk.Tag) {
	s.Samples.Tag(tag.Index, tag.Key, tag.Value)
	value := block.Rescaled(tag, 1.0/cdma.SlotSamples)
	s.Cells.Tag(s.Cells.Index(), tag.Key, value)
	s.Tuning.Tag(s.Tuning.Index(), tag.Key, value)
	s.Gain.Tag(s.Gain.Index(), tag.Key, value)
}
