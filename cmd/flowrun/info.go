package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// recordingInfo is what `flowrun info` tells. A figure that is not known is 0, and a text is empty.
type recordingInfo struct {
	Path        string  `json:"path"`
	Container   string  `json:"container"`
	Member      string  `json:"member,omitempty"`
	Description string  `json:"description"`
	Datatype    string  `json:"datatype"`
	Antennas    int     `json:"antennas"`
	Samples     int64   `json:"samples"`
	SampleRate  float64 `json:"sample_rate"`
	Duration    float64 `json:"signal_s"`
	FrequencyHz float64 `json:"frequency_hz"`
	Time        string  `json:"time"`   // of the first sample, in UTC
	Stream      string  `json:"stream"` // the format that flowrun saved
	Captures    int     `json:"captures"`
	Annotations int     `json:"annotations"`
	Leftover    int64   `json:"leftover_bytes"`
	Checksum    string  `json:"checksum"` // "none", "right" or "wrong"
	// Of the first million values: the mean power, that of their mean, and the largest part.
	Power float64 `json:"power"`
	DC    float64 `json:"dc_power"`
	Peak  float64 `json:"peak"`

	Warnings []string `json:"warnings,omitempty"`
}

func newInfo(s *settings) *cobra.Command {
	var hints recording.Hints
	var rate float64
	c := &cobra.Command{
		Use: "info FILE", Short: "Describe a recording, and verify its checksum", Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			switch {
			case recording.IsPipe(args[0]):
				return errors.New("a pipe or standard input cannot be described; save it to a file first")
			case !(rate >= 0 && rate <= 1e12):
				return fmt.Errorf("--sample-rate %v: give the samples a second", rate)
			case !slices.Contains([]string{"auto", "iq", "real"}, hints.Pairs):
				return fmt.Errorf("--pairs %q: give iq, real or auto", hints.Pairs)
			case hints.Channels < 1 || hints.Channels > sigmf.MaxChannels:
				return fmt.Errorf("--antennas %d: give 1 to %d", hints.Channels, sigmf.MaxChannels)
			}
			r, err := recording.Open(c.Context(), args[0], hints)
			if c.Context().Err() != nil {
				return errInterrupted
			} else if err != nil {
				return err
			}
			defer r.Close() //nolint:errcheck // it is only read
			info, err := survey(r, cmp.Or(rate, r.Meta.Global.SampleRate))
			if err != nil {
				return failure{err}
			}
			var verdict error
			if r.Verify != nil {
				verdict = r.Verify(c.Context())
				info.Checksum = map[bool]string{true: "right", false: "wrong"}[verdict == nil]
			}
			if c.Context().Err() != nil {
				return errInterrupted
			}
			if s.json {
				err = printJSON(c.OutOrStdout(), info)
			} else {
				err = printTable(c.OutOrStdout(), info.lines())
			}
			if err = cmp.Or(err, verdict); err != nil {
				return failure{err}
			}
			return nil
		},
	}
	c.Flags().StringVar(&hints.Format, "format", "", "of raw samples: cf32, cs16, cs8, cu8 or a SigMF datatype")
	c.Flags().Float64Var(&rate, "sample-rate", 0, "of raw samples, a second")
	c.Flags().IntVar(&hints.Channels, "antennas", 1, "channels interleaved in raw samples")
	c.Flags().StringVar(&hints.Member, "member", "", "the recording to describe, of several in an archive; or the variable, in a MATLAB file")
	c.Flags().StringVar(&hints.Pairs, "pairs", "auto", "what channels in pairs are: iq, real, or auto")
	c.Flags().BoolVar(&s.json, "json", false, "print one JSON object")
	return c
}

// absurdPeak is past any integer's full scale. Integers that are read as floats reach 10³⁸.
const absurdPeak = 1e12

func survey(r *recording.Recording, rate float64) (recordingInfo, error) {
	info := recordingInfo{
		Path: r.Files[0], Container: r.Container, Member: r.Member, Description: r.Meta.Global.Description, Datatype: r.Type.String(),
		Antennas: r.Channels, Samples: r.Samples, Captures: len(r.Meta.Captures), Annotations: len(r.Meta.Annotations), Leftover: r.Leftover, Checksum: "none",
	}
	if rate > 1e-9 {
		info.SampleRate = rate
		info.Duration = float64(r.Samples) / rate
	}
	if r.IsSigMF() {
		info.Path = r.Files[len(r.Files)-1]
	}
	if start := r.Timeline.Start(); !start.IsZero() {
		info.Time = start.Format(time.RFC3339Nano)
	}
	if stream, err := r.Meta.Stream(); stream != nil && err == nil {
		info.Stream = stream.String()
	}
	info.FrequencyHz = r.Timeline.FrequencyHz(0)
	info.Warnings = r.Warnings
	parts := r.Type.Parts()
	values := make([]float32, int(min(r.Samples, int64(1e6/r.Channels)))*r.Channels*parts)
	err := r.Read(values, 0)
	var mean complex128
	for i, value := range values {
		if x, share := float64(value), float64(parts)/float64(len(values)); math.Abs(x) < math.Inf(1) {
			info.Power += x * x * share
			info.Peak = max(info.Peak, math.Abs(x))
			mean += complex(x*share, 0) * []complex128{1, 1i}[i%parts]
		}
	}
	if info.Peak > absurdPeak && r.Container == "raw" {
		info.Warnings = append(info.Warnings, "no receiver gives values so large; if they are integers, give --format, such as cs16 or cu8")
	}
	info.DC = math.Pow(cmplx.Abs(mean), 2)
	return info, err
}

func (i recordingInfo) lines() []string {
	lines := []string{i.Path + ": " + i.Container}
	add := func(wanted bool, name, format string, args ...any) {
		if wanted {
			lines = append(lines, "  "+name+"\t"+fmt.Sprintf(format, args...))
		}
	}
	add(i.Description != "", "description", "%s", strconv.Quote(fmt.Sprintf("%.200s", i.Description)))
	add(i.Member != "", "variable", "%s", strconv.Quote(i.Member))
	add(true, "samples", "%d of %s, on %s", i.Samples, i.Datatype, text.Count(i.Antennas, "channel", "channels"))
	add(i.SampleRate > 0, "rate", "%s a second, for %.6g s", strconv.FormatFloat(i.SampleRate, 'f', -1, 64), i.Duration)
	add(i.SampleRate == 0, "rate", "not known; a flow will need --set sample_rate")
	add(i.FrequencyHz != 0, "frequency", "%.9g MHz", i.FrequencyHz/1e6)
	add(i.Time != "", "time", "%s", i.Time)
	add(i.Stream != "", "stream", "%s", i.Stream)
	add(i.Power > 0, "level", "%.1f dB at the start, with a peak of %.3g and DC at %.1f dB", dsp.DB(i.Power), i.Peak, dsp.DB(i.DC))
	add(i.Captures+i.Annotations > 0, "marks", "%s, %s", text.Count(i.Captures, "capture", "captures"), text.Count(i.Annotations, "annotation", "annotations"))
	add(i.Leftover > 0, "warning", "it ends in the middle of a sample, with %s over", text.Count(int(i.Leftover), "byte", "bytes"))
	for _, warning := range i.Warnings {
		add(true, "warning", "%s", warning)
	}
	add(true, "checksum", "%s", i.Checksum)
	return lines
}
