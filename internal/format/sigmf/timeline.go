package sigmf

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Timeline is the captures and annotations that bear on one file.
type Timeline struct {
	Captures []Capture // with Start as a sample of the file
	Warnings []string

	meta             *Meta
	annotationOrigin Count // the index that annotations give to the file's first sample
}

// Timeline finds the captures and annotations in a file of at most so many samples.
//
// SigMF's indices are absolute, and core:offset is that of the file's first sample. A smaller index
// belongs to an earlier file of a split recording, or comes from a writer that counts from this file's start.
func (m *Meta) Timeline(name string, samples Count) *Timeline {
	t := &Timeline{meta: m}
	captureOrigin := m.Global.Offset
	t.annotationOrigin = m.Global.Offset
	if m.countsFromFile(samples) {
		t.warn("%s has marks below its core:offset of %d, so they are taken to count from the file's first sample; if they are of an earlier file, remove them", name, m.Global.Offset)
		captureOrigin = 0
		if m.annotationsFit(samples) {
			t.annotationOrigin = 0
		}
	}
	t.Captures = slices.Clone(m.Captures)
	for i, capture := range t.Captures {
		t.Captures[i].Start = max(capture.Start-captureOrigin, 0)
	}
	// Of the captures that start before the file, only the last can still hold.
	var early int
	for early+1 < len(m.Captures) && m.Captures[early].Start < captureOrigin && m.Captures[early+1].Start <= captureOrigin {
		early++
	}
	t.Captures = t.Captures[early:]
	for _, annotation := range m.Annotations {
		if annotation.endsBefore(t.annotationOrigin) {
			early++
		}
	}
	if early > 0 {
		t.warn("%s has %s before its core:offset of %d, where the file starts; what ends there is left out", name, text.Count(early, "mark", "marks"), m.Global.Offset)
	}
	return t
}

func (t *Timeline) warn(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

// FrequencyHz is the centre frequency at a sample, or 0 if it is not known.
func (t *Timeline) FrequencyHz(sample int64) float64 {
	if len(t.Captures) == 0 {
		return 0
	}
	return t.Captures[t.captureAt(sample)].FrequencyHz
}

// Start is the time of the file's first sample. It is zero if that is not known.
func (t *Timeline) Start() time.Time {
	if len(t.Captures) == 0 || t.Captures[0].Start > 0 {
		return time.Time{}
	}
	return t.Captures[0].whole.time()
}

// Last is the sample at which the last capture or annotation starts, or 0.
func (t *Timeline) Last() (last int64) {
	for _, capture := range t.Captures {
		last = max(last, int64(capture.Start))
	}
	for _, annotation := range t.meta.Annotations {
		last = max(last, int64(annotation.Start-t.annotationOrigin))
	}
	return last
}

// captureAt finds the last capture to start before a sample, or the first to start at it, or else the first of all.
func (t *Timeline) captureAt(sample int64) int {
	i, exact := slices.BinarySearchFunc(t.Captures, Count(sample), func(c Capture, start Count) int { return cmp.Compare(c.Start, start) })
	if exact {
		return i
	}
	return max(i-1, 0)
}

// countsFromFile tells whether there are indices below core:offset that make sense as samples of the file.
func (m *Meta) countsFromFile(samples Count) bool {
	offset := m.Global.Offset
	ruledOut := func(c Capture) bool { return c.Start >= samples || c.Start == offset }
	if slices.ContainsFunc(m.Captures, ruledOut) || len(m.Captures) > 0 && m.Captures[0].Start > offset {
		return false
	}
	// A capture at 0 is no sign, since most writers add one whatever the offset.
	if slices.ContainsFunc(m.Captures, func(c Capture) bool { return c.Start > 0 && c.Start < offset }) {
		return true
	}
	return m.annotationsFit(samples) && slices.ContainsFunc(m.Annotations, func(a Annotation) bool { return a.Start < offset })
}

func (m *Meta) annotationsFit(samples Count) bool {
	return !slices.ContainsFunc(m.Annotations, func(a Annotation) bool { return a.Start >= samples })
}

// endsBefore takes an annotation with no length for one sample.
func (a Annotation) endsBefore(index Count) bool { return max(a.Samples, 1) <= index-a.Start }
