package files

import (
	"context"
	"errors"
	"slices"
	"sort"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

type source struct {
	_           struct{}         `help:"Reads SigMF, WAV, MATLAB, NumPy, SDRangel's .sdriq, a raw file or a pipe, as cf32 (or f32, if it is real). Integers are scaled to ±1. Captures and annotations become tags."`
	Out         sdk.Out[sdk.Raw] `port:"out" help:"by antenna"`
	Path        sdk.Path         `param:"path" help:"a file; the stem of a SigMF recording; a pattern such as ant*.cf32, for a file an antenna; or - for standard input"`
	More        []sdk.Path       `param:"more" default:"[]" help:"further files, as further antennas"`
	Format      string           `param:"format" default:"" help:"of raw samples: cf32, cs16, cs8, cu8 or a SigMF datatype; a file with such an ending needs none"`
	RateHz      float64          `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second; 0 takes it from the file"`
	FrequencyHz float64          `param:"frequency_hz" default:"0" min:"0" max:"1e12" help:"of the centre; 0 takes it from the file"`
	Antennas    int              `param:"antennas" default:"1" min:"1" max:"65536" help:"channels interleaved in raw samples; of a matrix, the side that is not time, if that is not the shorter"`
	Member      string           `param:"member" default:"" help:"the recording to read, of several in an archive; or the variable, in a MATLAB file"`
	Pairs       string           `param:"pairs" default:"auto" choices:"auto,iq,real" help:"what channels in pairs are; auto takes only a WAV file's two or four for I and Q"`
	Part        string           `param:"part" default:"both" choices:"both,left,right" help:"of stereo audio, the one channel to read; both are I and Q"`
	Kind        string           `param:"kind" default:"samples" choices:"samples,chips,symbols,llrs" help:"what the values mean; samples gives way to a kind that the file states"`
	Restore     bool             `param:"restore" default:"true" help:"gives a SigMF recording of flowrun's the kind, element, axes and attributes that its stream had"`
	Start       int              `param:"start" default:"0" min:"0" help:"the first sample to read"`
	StartS      float64          `param:"start_s" default:"0" min:"0" max:"1e9" help:"the same, in seconds"`
	Length      int              `param:"length" default:"0" min:"0" help:"samples to read; 0 for all the rest"`
	LengthS     float64          `param:"length_s" default:"0" min:"0" max:"1e9" help:"the same, in seconds"`
	Repeat      int              `param:"repeat" default:"1" min:"0" help:"times to play them; 0 for ever"`

	recording *recording.Recording
	excerpt   excerpt
	verbatim  bool         // items are the stored bytes
	marks     []sigmf.Mark // of one play of the excerpt
	pipe      *pipe
	bothParts []float32 // when one is wanted
	log       *zerolog.Logger
	verdict   chan error // on the checksum
	abandon   context.CancelFunc
}

func (s *source) Init(env sdk.Env) error {
	s.log = env.Log()
	err := s.prepare(env)
	if err != nil && s.recording != nil {
		_ = s.Close() // err says more
	}
	return err
}

func (s *source) prepare(env sdk.Env) error {
	if err := s.open(env); err != nil {
		return err
	}
	r := s.recording
	env.Reads(r.Files...)
	if r.Samples == 0 && s.pipe == nil {
		return sdk.BadParam("path", "%s holds no samples; record it again", r.Name())
	}
	if err := s.describe(); err != nil {
		return err
	}
	if err := s.chooseExcerpt(); err != nil {
		return err
	}
	s.addFrequency()
	s.Out.Total = s.excerpt.total()
	s.marks = r.Timeline.Marks(s.Out.Format.Rate.Float(), s.excerpt.first, s.excerpt.end())

	for _, warning := range r.Warnings {
		s.log.Warn().Msg(warning)
	}
	s.warnOfLeftover(r.Leftover)
	s.warnOfStereo(env.Name())
	if last := r.Timeline.Last(); s.pipe == nil && last >= r.Samples {
		s.log.Warn().Msgf("the metadata marks sample %d, and %s has only %d; marks past its end are left out", last, r.Name(), r.Samples)
	}
	return nil
}

func (s *source) open(env sdk.Env) (err error) {
	path := string(s.Path)
	hints := recording.Hints{Format: s.Format, Channels: s.Antennas, Member: s.Member, Pairs: s.Pairs, FrequencyHz: s.FrequencyHz}
	switch {
	case path == "":
		return sdk.BadParam("path", "it is empty; give a file's path, or - for standard input")
	case recording.IsPipe(path) && len(s.More) > 0:
		return sdk.BadParam("more", "a pipe cannot be read beside other files; give each a source, and put stream.join after them")
	case recording.IsPipe(path):
		s.pipe = newPipe(env.Waits(), path, s.log)
		s.recording, err = s.pipe.describe(hints)
	default:
		paths := recording.Expand(path)
		if len(paths) > 1 {
			s.log.Info().Msgf("the antennas are %s", strings.Join(paths, ", "))
		}
		for _, more := range s.More {
			paths = append(paths, string(more))
		}
		ctx := context.Background()
		if slices.ContainsFunc(paths, recording.IsMATLAB) {
			ctx = env.Waits()
		}
		s.recording, err = recording.OpenSeveral(ctx, paths, hints)
	}
	switch {
	case errors.Is(err, recording.ErrFormat):
		return sdk.BadParam("format", "%v", err)
	case err != nil:
		return sdk.BadParam("path", "%v", err)
	}
	return nil
}

func (s *source) warnOfLeftover(bytes int64) {
	if bytes > 0 {
		s.log.Warn().Msgf("%s ends in the middle of a sample; that sample, with %d of its %d bytes, is left out", s.recording.Name(), bytes, s.recording.SampleBytes())
	}
}

func (s *source) Work() error {
	if s.pipe != nil {
		return s.readPipe()
	}
	if s.verdict == nil && s.recording.Verify != nil {
		s.startVerifying()
	}
	offset, left := s.excerpt.at(s.Out.Index())
	if left == 0 {
		return sdk.Done
	}
	n := int(min(int64(s.Out.Len()), left))
	position := s.excerpt.first + offset
	var err error
	if s.verbatim {
		err = s.recording.ReadStored(numeric.View[byte](s.Out.Room())[:n*s.Out.Format.ItemBytes()], position)
	} else {
		err = s.recording.Read(s.valuesFor(n), position)
	}
	if err == nil {
		s.produce(n, offset)
	}
	return err
}

// produce gives the n items that have been read, which lie so far into a play.
func (s *source) produce(n int, offset int64) {
	s.tag(s.Out.Index(), offset, n)
	out := s.Out.Produce(n)
	if s.Part != "both" {
		s.takePart(numeric.View[float32](out))
	}
}

// tag marks n items from index, which lies so far into a play.
func (s *source) tag(index, offset int64, n int) {
	first := sort.Search(len(s.marks), func(i int) bool { return s.marks[i].Position >= offset })
	for _, m := range s.marks[first:] {
		if m.Position >= offset+int64(n) {
			return
		}
		if isFirstPlay := index == offset; isFirstPlay || !m.IsGlobal() {
			s.Out.Tag(index-offset+m.Position, m.Key, m.Value)
		}
	}
}

// startVerifying hashes the file beside the run, so that a long one starts at once.
func (s *source) startVerifying() {
	ctx, abandon := context.WithCancel(context.Background())
	s.verdict = make(chan error, 1)
	s.abandon = abandon
	go func() { s.verdict <- s.recording.Verify(ctx) }()
}

func (s *source) Close() error {
	if s.pipe != nil {
		s.pipe.stop()
	}
	if s.verdict != nil {
		if min(s.Out.Index(), s.excerpt.length) < s.recording.Samples { // nobody wants to wait for the rest
			s.abandon()
		}
		if err := <-s.verdict; err != nil && !errors.Is(err, context.Canceled) {
			s.log.Warn().Msg(err.Error())
		}
		s.abandon()
	}
	return s.recording.Close()
}
