package files

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/sigmf"
)

type source struct {
	_        struct{}         `help:"Reads a SigMF recording or a raw file, as cf32 (or f32, if it is real). Integers are scaled to ±1, and annotations become tags."`
	Out      sdk.Out[sdk.Raw] `port:"out" help:"by antenna"`
	Path     sdk.Path         `param:"path" help:"either file of a SigMF recording, or their stem; or a raw file"`
	Format   string           `param:"format" default:"" help:"a raw file's SigMF datatype, such as ci16_le; known for .cf32, .cfile, .cs16, .cs8 and .cu8"`
	RateHz   float64          `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second; 0 takes it from the metadata"`
	Antennas int              `param:"antennas" default:"1" min:"1" max:"65536" help:"channels interleaved in a raw file"`
	Kind     string           `param:"kind" default:"samples" choices:"samples,chips,symbols,llrs" help:"what the values mean"`

	recording   *sigmf.Recording
	annotations []sigmf.Annotation // those still to come
}

func (s *source) Init(env sdk.Env) (err error) {
	if err := checkPath(s.Path); err != nil {
		return err
	}
	if s.recording, err = s.open(); err != nil {
		return err
	}
	r := s.recording
	s.Out.Format = sdk.Format{
		Kind: s.Kind, Element: "f32", Shape: []sdk.Axis{{Name: "antennas", Size: r.Channels}},
		Rate: sdk.Hz(cmp.Or(s.RateHz, r.Meta.Global.SampleRate)),
	}
	if !s.Out.Format.Rate.Valid() {
		return sdk.BadParam("path", "%s does not give a usable sample rate; set %s.sample_rate", s.Path, env.Name())
	}
	if r.Type.Complex {
		s.Out.Format.Element = "cf32"
	}
	if len(r.Meta.Captures) > 0 && r.Meta.Captures[0].FrequencyHz != 0 {
		s.Out.Format.Attrs = map[string]float64{frequencyAttr: r.Meta.Captures[0].FrequencyHz}
	}
	if r.Samples == 0 {
		return sdk.BadParam("path", "%s holds no samples; record it again", r.Files[0])
	}
	if r.Leftover > 0 {
		env.Log().Warn().Msgf("%s ends in the middle of a sample; its last %d bytes are left out", r.Files[0], r.Leftover)
	}
	s.Out.Total, s.annotations = r.Samples, r.Meta.Annotations
	env.Reads(r.Files...)
	return nil
}

func (s *source) open() (r *sigmf.Recording, err error) {
	path := string(s.Path)
	if datatype := cmp.Or(s.Format, sigmf.RawTypes[strings.ToLower(filepath.Ext(path))]); datatype == "" {
		r, err = sigmf.Open(path)
	} else if _, err = sigmf.ParseDatatype(datatype); err != nil {
		return nil, sdk.BadParam("format", "%v", err)
	} else if strings.HasSuffix(path, sigmf.MetaSuffix) {
		return nil, sdk.BadParam("format", "SigMF metadata gives its own format; leave this out, or name the data file")
	} else {
		r, err = sigmf.OpenRaw(path, datatype, s.Antennas)
	}
	if err != nil {
		return nil, sdk.BadParam("path", "%v", err)
	}
	return r, nil
}

func (s *source) Work() error {
	first := s.Out.Index()
	n := min(int64(s.Out.Len()), s.recording.Samples-first)
	if n <= 0 {
		return sdk.Done
	}
	if err := s.recording.Read(dsp.View[float32](s.Out.Produce(int(n))), first); err != nil {
		return err
	}
	for ; len(s.annotations) > 0 && s.recording.Position(s.annotations[0].Start) < first+n; s.annotations = s.annotations[1:] {
		if a := s.annotations[0]; s.recording.Position(a.Start) >= first {
			s.Out.Tag(s.recording.Position(a.Start), cmp.Or(a.Label, "annotation"), a.Comment)
		}
	}
	return nil
}

func (s *source) Close() error { return s.recording.Close() }
