package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/feed"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

// pipe is standard input, or a named pipe. Nothing is taken from it before the first read.
type pipe struct {
	ctx     context.Context
	path    string
	log     *zerolog.Logger
	feed    *feed.Feed
	stored  []byte
	samples int64  // that have been read
	head    []byte // their first bytes
}

// pipeBytes lets a radio run on while the receiver searches for a cell.
const pipeBytes = 32 << 20

func newPipe(ctx context.Context, path string, log *zerolog.Logger) *pipe {
	return &pipe{ctx: ctx, path: path, log: log}
}

// describe waits for a header, unless the hints or the pipe's name give a format.
func (p *pipe) describe(hints recording.Hints) (*recording.Recording, error) {
	const mention = 2 * time.Second
	notice := time.AfterFunc(mention, func() { p.log.Info().Msg("waiting for a WAV header in the pipe; for raw samples, set format") })
	defer notice.Stop()
	r, err := recording.OpenPipe(p.path, p, hints)
	if err != nil {
		p.stop()
		return nil, cmp.Or(p.ctx.Err(), err)
	}
	p.stored = make([]byte, max(1<<18, r.SampleBytes()))
	p.head = make([]byte, 0, recording.HeadBytes)
	return r, nil
}

// Read is for a header, which nobody types at a terminal.
func (p *pipe) Read(out []byte) (int, error) {
	if p.path == "-" && term.IsTerminal(int(os.Stdin.Fd())) {
		return 0, io.EOF
	}
	return p.read(out, 1)
}

func (p *pipe) read(out []byte, unit int) (int, error) {
	if p.feed == nil {
		p.feed = feed.New(p.ctx, pipeBytes)
		go p.fill()
	}
	return p.feed.Read(out, unit)
}

func (p *pipe) fill() {
	file, err := os.Stdin, error(nil)
	if p.path != "-" {
		if file, err = os.Open(p.path); err == nil {
			defer file.Close() //nolint:errcheck // it was only read
		}
	}
	if err == nil {
		_, err = io.Copy(p.feed, file)
	}
	p.feed.End(cmp.Or(err, io.EOF))
}

// stop frees the queue, and a copy that waits for room in it.
func (p *pipe) stop() {
	if p.feed != nil {
		p.feed.End(io.ErrClosedPipe)
	}
}

// next returns from one to so many samples. At the end it returns the bytes left over, and io.EOF.
func (p *pipe) next(r *recording.Recording, most int64) ([]byte, error) {
	size := r.SampleBytes()
	n, err := p.read(p.stored[:min(int64(len(p.stored))/size, most)*size], int(size))
	if err == nil {
		p.samples += int64(n) / size
	}
	if room := cap(p.head) - len(p.head); room > 0 {
		if err == nil {
			p.head = append(p.head, p.stored[:min(n, room)]...)
		}
		if err != nil || n >= room {
			p.warnOfContainer(r)
		}
	}
	return p.stored[:n], err
}

// warnOfContainer looks once at the first bytes.
func (p *pipe) warnOfContainer(r *recording.Recording) {
	if what := recording.Resembles(p.head); what != "" {
		p.log.Warn().Msgf("%s is read as raw %v, and starts like a file that is %s; for WAV leave format out, and save anything else to a file", r.Name(), r.Type, what)
	}
	p.head = nil
}

// warnOfMore looks past the samples that a WAV header gives.
func (p *pipe) warnOfMore(r *recording.Recording) {
	after, _ := io.ReadAll(io.LimitReader(p, wav.TrailerBytes)) // the samples are whole, whatever becomes of the rest
	if !wav.IsTrailer(after, r.Samples*r.SampleBytes()) {
		p.log.Warn().Msgf("%s goes on after the %d samples that its header gives, and the rest is left out; save it to a file, which is read to its end", r.Name(), r.Samples)
	}
}

func (s *source) readPipe() error {
	p, r := s.pipe, s.recording
	for p.samples < s.excerpt.first {
		if left, err := p.next(r, s.excerpt.first-p.samples); err != nil {
			return s.endPipe(left, err)
		}
	}
	offset := p.samples - s.excerpt.first
	if offset == s.excerpt.length {
		p.warnOfContainer(r)
		if p.samples == r.Samples && s.Length == 0 && s.LengthS == 0 {
			p.warnOfMore(r)
		}
		return sdk.Done
	}
	stored, err := p.next(r, min(int64(s.Out.Len()), s.excerpt.length-offset))
	if err != nil {
		return s.endPipe(stored, err)
	}
	n := len(stored) / int(r.SampleBytes())
	r.Type.Decode(s.valuesFor(n), stored)
	s.produce(n, offset)
	return nil
}

func (s *source) endPipe(leftover []byte, end error) error {
	r, read := s.recording, s.pipe.samples
	switch {
	case !errors.Is(end, io.EOF):
		return end
	case read == 0:
		return fmt.Errorf("%s ended before its first sample; check the program that feeds it", r.Name())
	case read <= s.excerpt.first:
		return fmt.Errorf("%s ended after %d samples, and the first to be read is sample %d; start earlier", r.Name(), read, s.excerpt.first)
	case read < r.Samples:
		s.log.Warn().Msgf("%s is cut short: its header gives %d samples, and it held %d", r.Name(), r.Samples, read)
	}
	s.warnOfLeftover(int64(len(leftover)))
	return sdk.Done
}
