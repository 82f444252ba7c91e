package files

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// wavSink writes round(32768·x), within the range of 16 bits.
type wavSink struct {
	_    struct{}        `help:"Writes 16-bit WAV with the plainest header, to any name or a pipe, with ±1 as full scale. It counts what is clipped. The file has .partial in its name until the run succeeds."`
	In   sdk.In[float32] `port:"in" element:"f32|cf32" help:"each real value of an item is a channel, so a complex one is two"`
	Path sdk.Path        `param:"path" help:"a file, a pipe, or - for standard output"`

	saver saver
}

func (s *wavSink) Init(env sdk.Env) error {
	if err := s.saver.init(env, s.Path); err != nil {
		return err
	}
	s.saver.converter = &converter{datatype: sigmf.Scalar('i', 2, false), log: env.Log()}
	header, err := wavHeader(&s.In, s.saver.converter)
	if err != nil {
		return err
	}
	header.Canonical = true
	return s.saver.useWAV(string(s.Path), s.In.Format, header)
}

func (s *wavSink) Work() error { return save(&s.saver, &s.In) }

func (s *wavSink) Results() map[string]any { return s.saver.results() }

func (s *wavSink) Summary() string {
	rate := s.In.Format.Rate
	return s.saver.summary(fmt.Sprintf("%.3f s at %v Hz", float64(s.saver.items)/rate.Float(), rate))
}

func (s *wavSink) Claim(block.Private) error { return s.saver.claim() }
func (s *wavSink) Close() error              { return s.saver.close() }
func (s *wavSink) Commit() error             { return s.saver.commit() }
func (s *wavSink) LetGo(block.Private)       { s.saver.letGo() }
