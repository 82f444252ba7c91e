package packets

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"syscall"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// mostKept bounds the results of a long run.
const mostKept = 1000

type sink struct {
	_    struct{}            `help:"Counts packets, and keeps the first 1000 as the result hex. It can write them all as JSON Lines, each with its start, length, values and hex. The file has .partial in its name until the run succeeds."`
	In   sdk.PacketIn[uint8] `port:"in"`
	Path sdk.Path            `param:"path" default:"" help:"the file to write, or - for standard output; empty for none"`

	ctx   context.Context
	log   *zerolog.Logger
	file  *outfile.File // or nil
	line  []byte
	size  int64 // of the whole lines in the file
	kept  []string
	count int64
	bytes int64

	latest [tableRows]glimpse // a ring, by each packet's number
}

func (s *sink) Init(env sdk.Env) (err error) {
	env.Show(s.show)
	if s.Path == "" {
		return nil
	}
	if slices.Contains(s.In.Names, "hex") {
		return s.In.Mismatch("packets with no value called hex, which is its name for their bytes")
	}
	if s.file, err = outfile.New(string(s.Path)); err != nil {
		return sdk.BadParam("path", "%v", err)
	}
	s.ctx = context.Background()
	s.log = env.Log()
	if s.file.IsStream() {
		s.ctx = env.Waits()
	}
	env.Writes(s.file.Names()...)
	return nil
}

func (s *sink) Work() error {
	if s.file != nil && !s.file.IsOpen() {
		if err := s.file.Open(s.ctx, s.log); err != nil {
			return err
		}
	}
	if s.In.Len() == 0 {
		return nil
	}
	packet := s.In.Receive()
	s.count++
	s.latest[s.count%tableRows] = glimpseOf(packet)
	s.bytes += int64(len(packet.Items))
	if len(s.kept) < mostKept {
		s.kept = append(s.kept, hex.EncodeToString(packet.Items))
	}
	if s.file == nil {
		return nil
	}
	return s.write(packet)
}

func (s *sink) write(packet sdk.Packet[uint8]) error {
	s.line = appendLine(s.line[:0], packet, s.In.Names)
	_, err := s.file.Write(s.line)
	switch {
	case errors.Is(err, syscall.EPIPE):
		return sdk.Done // the reader has all that it wants
	case err != nil:
		return errors.Join(err, s.file.Truncate(s.size))
	}
	s.size += int64(len(s.line))
	return nil
}

// appendLine needs no escapes, since a value's name has only letters, digits and underscores.
func appendLine(line []byte, packet sdk.Packet[uint8], names []string) []byte {
	line = strconv.AppendInt(append(line, `{"start":`...), packet.Start, 10)
	line = strconv.AppendInt(append(line, `,"length":`...), int64(len(packet.Items)), 10)
	for i, value := range packet.Values {
		line = append(line, `,"`...)
		line = append(line, names[i]...)
		line = append(line, `":`...)
		if finite.Is(value) {
			line = strconv.AppendFloat(line, value, 'g', -1, 64)
		} else {
			line = append(line, "null"...)
		}
	}
	line = hex.AppendEncode(append(line, `,"hex":"`...), packet.Items)
	return append(line, "\"}\n"...)
}

func (s *sink) Results() map[string]any {
	return map[string]any{"packets": s.count, "bytes": s.bytes, "hex": s.kept}
}

func (s *sink) Summary() string {
	const mostShown, mostDigits = 5, 64
	summary := fmt.Sprintf("got\t%s, with %s", text.Count(s.count, "packet", "packets"), text.Count(s.bytes, "byte", "bytes"))
	for i, digits := range s.kept[:min(len(s.kept), mostShown)] {
		if len(digits) > mostDigits {
			digits = digits[:mostDigits] + "…"
		}
		summary += fmt.Sprintf("\n%d\t%s", i+1, digits)
	}
	if s.file != nil && s.file.Path != outfile.Stdout {
		summary += "\nwrote\t" + s.file.Path
	}
	return summary
}

func (s *sink) Claim(block.Private) error {
	if s.file == nil {
		return nil
	}
	return s.file.Claim()
}

func (s *sink) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}

func (s *sink) Commit() error {
	if s.file == nil {
		return nil
	}
	return s.file.Commit()
}

func (s *sink) LetGo(block.Private) {
	if s.file != nil {
		s.file.Release()
	}
}
