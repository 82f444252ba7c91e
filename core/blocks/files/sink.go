package files

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type sink struct {
	_           struct{}        `help:"Writes a file in the format that its ending names, or else a SigMF recording. It has .partial in its name until the run succeeds."`
	In          sdk.In[sdk.Raw] `port:"in" help:"each element of an item is a channel"`
	Path        sdk.Path        `param:"path" help:"ends in .sigmf-meta, .npy, .mat, .csv, .jsonl or .wav; raw samples go to .cf32, .cs16, .cu8 and the like, to .raw or .bin, to a pipe, or for - to standard output"`
	Format      string          `param:"format" default:"" help:"for SigMF, WAV or raw samples: cs16, cs8, cu8 or a SigMF datatype, with ±1 as full scale; empty takes it from the ending, or keeps the stream's"`
	Description string          `param:"description" default:"" help:"for SigMF's metadata"`

	saver saver
}

func (s *sink) Init(env sdk.Env) error {
	if err := s.saver.init(env, s.Path); err != nil {
		return err
	}
	return s.chooseWriter()
}

func (s *sink) Work() error { return save(&s.saver, &s.In) }

func (s *sink) Results() map[string]any { return s.saver.results() }

func (s *sink) Summary() string {
	return s.saver.summary(text.Count(s.saver.items, "item", "items"))
}

func (s *sink) Claim(block.Private) error { return s.saver.claim() }
func (s *sink) Close() error              { return s.saver.close() }
func (s *sink) Commit() error             { return s.saver.commit() }
func (s *sink) LetGo(block.Private)       { s.saver.letGo() }
