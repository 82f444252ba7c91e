package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// subflowTopic is the topic of the subflows. That of a block is the first part of its name.
const subflowTopic = "subflows"

// topicTitles has every topic that is not a plugin's.
var topicTitles = map[string]string{
	"file":       "recordings and audio",
	"zmq":        "streams to and from other programs",
	"udp":        "streams in datagrams",
	"raw_tcp":    "bare streams over TCP",
	"rtl_tcp":    "an RTL-SDR dongle, through its server",
	"stream":     "the length, order and shape of streams",
	"math":       "arithmetic",
	"filter":     "filters, tuning and resampling",
	"analog":     "gain control, AM and FM",
	"channel":    "noise, fading and a radio's faults",
	"modem":      "bits to symbols, and back",
	"sync":       "carrier, timing and equalisation",
	"coding":     "line codes, checksums and error correction",
	"packet":     "framing",
	"ofdm":       "a multicarrier link",
	"cdma":       "W-CDMA and cdma2000 downlinks",
	"hsdpa":      "link adaptation and transport blocks",
	"uplink":     "bursts of several users",
	"meter":      "measurements",
	"probe":      "plots for a report",
	subflowTopic: "flows that serve as blocks",
}

// topic is one section of `flowrun blocks`.
type topic struct {
	name  string
	lines []string
}

func newBlocks(s *settings) *cobra.Command {
	var markdown bool
	c := &cobra.Command{
		Use: "blocks [TOPIC]...", Short: "List the block types and subflows, by topic",
		Example: "  flowrun blocks filter analog",
		RunE: func(c *cobra.Command, wanted []string) error {
			specs := s.allSpecs(c)
			topics := append(topicsOf(specs), topic{subflowTopic, s.subflowLines()})
			if err := checkTopics(wanted, topics); err != nil {
				return err
			}
			unwanted := func(name string) bool { return len(wanted) > 0 && !slices.Contains(wanted, name) }
			if markdown {
				c.Print(reference(slices.DeleteFunc(specs, func(spec block.Spec) bool { return unwanted(topicName(spec)) })))
				return nil
			}
			return printTopics(c.OutOrStdout(), slices.DeleteFunc(topics, func(t topic) bool { return unwanted(t.name) }))
		},
	}
	c.Flags().BoolVar(&markdown, "markdown", false, "print the whole reference, as Markdown")
	return c
}

func topicName(spec block.Spec) string {
	name, _, _ := strings.Cut(spec.Name, ".")
	return name
}

// topicsOf gives each block a line, with the first sentence of its help.
func topicsOf(specs []block.Spec) (topics []topic) {
	for _, spec := range specs {
		if len(topics) == 0 || topics[len(topics)-1].name != topicName(spec) {
			topics = append(topics, topic{name: topicName(spec)})
		}
		first, _, _ := strings.Cut(spec.Help, ". ")
		last := &topics[len(topics)-1]
		last.lines = append(last.lines, spec.Name+"\t"+strings.TrimSuffix(first, "."))
	}
	return topics
}

func checkTopics(wanted []string, topics []topic) error {
	var names []string
	for _, t := range topics {
		names = append(names, t.name)
	}
	for _, name := range wanted {
		if strings.Contains(name, ".") {
			return fmt.Errorf("%q is no topic; for one block type, use `flowrun describe`", name)
		}
		if !slices.Contains(names, name) {
			return fmt.Errorf("there is no topic %q; %s", name, suggest.Fix(name, names))
		}
	}
	return nil
}

func printTopics(w io.Writer, topics []topic) error {
	var lines []string
	for _, t := range topics {
		title, builtIn := topicTitles[t.name]
		if !builtIn {
			title = "a plugin"
		}
		lines = append(lines, "", "# "+t.name+": "+title)
		lines = append(lines, t.lines...)
	}
	return printTable(w, lines[1:])
}

// allSpecs describes every type under its full name. A plugin that fails is left out with a warning.
func (s *settings) allSpecs(c *cobra.Command) (specs []block.Spec) {
	types := s.catalog(c)
	defer types.Close()
	for _, name := range types.Names() {
		bundle, err := types.Bundle(name, false)
		if err != nil {
			s.options.Log.Warn().Msg(err.Error())
		}
		for _, t := range bundle.Types {
			if spec, err := t.Spec(); err == nil {
				specs = append(specs, *spec)
				specs[len(specs)-1].Name = name + "." + spec.Name
			}
		}
	}
	return specs
}

func (s *settings) subflowFolders() []flowfile.Source {
	return flowfile.Library{Include: s.options.Include, Stock: s.options.Stock}.Folders()
}

func (s *settings) subflowLines() (lines []string) {
	seen := map[string]bool{}
	for _, folder := range s.subflowFolders() {
		for _, name := range folder.Flows() {
			if f, err := flowfile.Read(folder.Flow(name)); err == nil && !seen[name] {
				seen[name] = true
				lines = append(lines, name+"\t(subflow) "+f.Description)
			}
		}
	}
	return lines
}
