package flows_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/plugins"
)

const (
	// quickChecks is how many runs each type of block gets, unless RAPID_CHECKS asks for more.
	quickChecks = "4"
	// hangTime is far beyond the slowest step that any setting asks for, on a busy machine.
	hangTime = 2 * time.Minute
	// waitTime is how long a scene that waits is given, before it is interrupted.
	waitTime = 300 * time.Millisecond
)

// knob is a parameter or var of a scene, under the key that --set takes.
type knob struct {
	key string
	block.Param
}

// stage is a scene, with all that can be set in it.
type stage struct {
	scene
	knobs  []knob
	byType map[string][]knob // of the first block of each type
}

// site lists the stages that have a type of block.
type site struct {
	blockType string
	stages    []*stage
}

func stockBundles() []block.Bundle { return append(blocks.All(), with().Blocks...) }

func knobsOf(prefix string, params []block.Param) (knobs []knob) {
	for _, p := range params {
		if len(scalarEnds(p)) > 0 {
			knobs = append(knobs, knob{prefix + p.Name, p})
		}
	}
	return knobs
}

func flowVars(t *testing.T, flow string) []block.Param {
	source, err := flowfile.Locate(flow, flows.FS)
	flowtest.Must(t, err)
	file, err := flowfile.Read(source)
	flowtest.Must(t, err)
	return file.Settable()
}

// sites finds every stock block in the scenes, each of which must succeed as it stands.
func sites(t *testing.T) (all []site) {
	if got := len(with().Blocks); got != len(plugins.Names()) {
		t.Fatalf("the tests run %d of the stock plugins %v", got, plugins.Names())
	}
	specs := map[string]*block.Spec{}
	for _, bundle := range stockBundles() {
		for _, blockType := range bundle.Types {
			spec, err := blockType.Spec()
			flowtest.Must(t, err)
			specs[bundle.Name+"."+spec.Name] = spec
		}
	}
	staged := map[string][]*stage{}
	for _, s := range scenes(t) {
		result := flowtest.Run(t, s.flow, s.options(nil))
		st := &stage{scene: s, knobs: knobsOf("", flowVars(t, s.flow)), byType: map[string][]knob{}}
		for _, b := range result.Blocks {
			knobs := knobsOf(b.Name+".", specs[b.Type].Params)
			st.knobs = append(st.knobs, knobs...)
			if _, seen := st.byType[b.Type]; !seen {
				st.byType[b.Type] = knobs
				staged[b.Type] = append(staged[b.Type], st)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		if staged[name] == nil {
			t.Fatalf("no scene has a %s; add one to scenes", name)
		}
		all = append(all, site{name, staged[name]})
	}
	return all
}

var errHang = errors.New("the run hangs")

func (s scene) options(settings []string) graph.Options {
	o := with(append(strings.Fields(s.settings), settings...)...)
	o.Reporting = true
	o.Threads = 1
	if s.match != nil {
		s.match(o.Set)
	}
	return o
}

// run loads and runs a scene, with more settings and every block guarded.
func (s scene) run(settings []string) (*graph.Result, error) {
	o := s.options(settings)
	o.Blocks = wire.Map(stockBundles(), guard)
	ctx := context.Background()
	if s.waits {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, waitTime)
		defer cancel()
	}
	var result *graph.Result
	ended := make(chan error, 1)
	go func() {
		g, err := graph.Load(context.Background(), s.flow, o)
		if err == nil {
			result, err = g.Run(ctx)
		}
		ended <- err
	}()
	select {
	case err := <-ended:
		return result, err
	case <-time.After(hangTime):
		return nil, errHang
	}
}

var notANumber = regexp.MustCompile(`\b(NaN|Inf)\b`)

// try returns why the settings were refused, and the fault in the run, if there is either.
// A failure in good order, as when no cell is found, is no fault.
func (s scene) try(settings []string) (refusal, fault error) {
	result, err := s.run(settings)
	said := fmt.Sprint(err)
	if err == nil {
		said = fmt.Sprint(result.Summaries)
	}
	if errors.Is(err, graph.ErrBadFlow) {
		refusal = err
	}
	stuck := errors.Is(err, errHang) || strings.Contains(said, "deadlock") && !s.loops
	notFinite := errors.Is(err, errNotFinite) || notANumber.MatchString(said) && refusal == nil
	if stuck || notFinite || block.IsPanic(err) {
		fault = fmt.Errorf("%s %s %s: %s", s.flow, s.settings, strings.Join(settings, " "), said)
	}
	return refusal, fault
}

// rapidDefault gives one of rapid's flags a value for this test, unless the flag or its variable has given one.
func rapidDefault(t *testing.T, name, value string) {
	f := flag.Lookup("rapid." + name)
	if os.Getenv("RAPID_"+strings.ToUpper(name)) != "" || f.Value.String() != f.DefValue {
		return
	}
	flowtest.Must(t, f.Value.Set(value))
	t.Cleanup(func() { flowtest.Must(t, f.Value.Set(f.DefValue)) })
}

func TestEveryStockBlockIsSoundAcrossItsRanges(t *testing.T) {
	flowtest.Long(t)
	rapidDefault(t, "checks", quickChecks)
	rapidDefault(t, "seed", "1")
	for _, s := range sites(t) {
		t.Run(s.blockType+"/ends", s.tryEnds)
		t.Run(s.blockType+"/drawn", rapid.MakeCheck(s.tryDrawn))
	}
}

// tryEnds takes each parameter in turn to each of its ends and choices.
func (s site) tryEnds(t *testing.T) {
	st := s.stages[0]
	for _, k := range st.byType[s.blockType] {
		for _, end := range ends(k.Param) {
			if _, fault := st.try([]string{k.key + "=" + end}); fault != nil {
				t.Error(fault)
			}
		}
	}
}

// tryDrawn sets many of the block's parameters at once, and a few other things round it.
func (s site) tryDrawn(r *rapid.T) {
	// Under one seed every type would otherwise get the same draws.
	for _, letter := range s.blockType {
		rapid.Int32Range(0, letter).Draw(r, "skipped")
	}
	st := rapid.SampledFrom(s.stages).Draw(r, "stage")
	var knobs []knob
	for _, k := range st.byType[s.blockType] {
		if rapid.Bool().Draw(r, "set "+k.key) {
			knobs = append(knobs, k)
		}
	}
	for range rapid.IntRange(0, 4).Draw(r, "others") {
		const scatter = 2654435761 // Knuth's multiplier, since rapid favours small numbers
		other := rapid.Uint64().Draw(r, "other") * scatter % uint64(len(st.knobs))
		knobs = append(knobs, st.knobs[other])
	}
	var settings []string
	for _, k := range rapid.Permutation(knobs).Draw(r, "order") {
		settings = append(settings, k.key+"="+drawValue(r, k.Param))
	}
	// Many mixtures are refused, so the last setting is dropped until the rest run.
	for ; len(settings) > 0; settings = settings[:len(settings)-1] {
		refusal, fault := st.try(settings)
		if fault != nil {
			r.Fatal(fault)
		}
		if refusal == nil {
			return
		}
	}
}
