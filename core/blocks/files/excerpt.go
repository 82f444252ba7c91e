package files

import (
	"cmp"
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// endless is more samples than any run reads.
const endless = 1 << 62

// excerpt is the samples that a source plays.
type excerpt struct {
	first, length int64
	plays         int64 // 0 for ever
}

func (e excerpt) end() int64 { return e.first + e.length }

// total is the length of the stream, or 0 if it has none.
func (e excerpt) total() int64 {
	if e.plays == 0 || e.length >= endless/2/e.plays {
		return 0
	}
	return e.plays * e.length
}

// at tells how far into a play an item of the stream lies, and how many items of that play are left.
func (e excerpt) at(index int64) (offset, left int64) {
	if e.plays != 0 && index/e.length >= e.plays {
		return 0, 0
	}
	offset = index % e.length
	return offset, e.length - offset
}

func (s *source) chooseExcerpt() error {
	r := s.recording
	rate := s.Out.Format.Rate.Float()
	first, startParam, err := samplesOf("start", s.Start, s.StartS, rate)
	if err != nil {
		return err
	}
	length, lengthParam, err := samplesOf("length", s.Length, s.LengthS, rate)
	if err != nil {
		return err
	}
	samples := cmp.Or(r.Samples, endless) // a pipe may not know
	switch {
	case s.pipe != nil && s.Repeat != 1:
		return sdk.BadParam("repeat", "a pipe can be read only once; save it to a file first")
	case first >= samples:
		return sdk.BadParam(startParam, "%s has %s, which is %.6g s; start before its end", r.Name(), sdk.Count(samples, "sample", "samples"), float64(samples)/rate)
	case length == 0 && s.LengthS > 0:
		return sdk.BadParam(lengthParam, "that is less than one sample; give at least %.3g s", 1/rate)
	case length > samples-first:
		s.log.Warn().Msgf("%s ends after %d of the %d samples that %s asks for", r.Name(), samples-first, length, lengthParam)
	}
	s.excerpt = excerpt{first: first, length: min(cmp.Or(length, endless), samples-first), plays: int64(s.Repeat)}
	return nil
}

// samplesOf takes the parameter NAME or else NAME_s, and says which.
func samplesOf(name string, samples int, seconds, rate float64) (_ int64, given string, err error) {
	switch {
	case seconds == 0:
		return min(int64(samples), endless), name, nil
	case samples != 0:
		return 0, "", sdk.BadParam(name, "%s_s is set too; give one of the two", name)
	}
	return int64(min(math.Round(seconds*rate), endless)), name + "_s", nil
}
