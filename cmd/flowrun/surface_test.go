package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire/pb"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

var addToSurface = flag.Bool("add", false, "add new entries to the listings in compat")

// surface is all that users may rely on, an entry a line.
type surface map[string]bool

func (s surface) add(format string, args ...any) {
	s[strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " ")] = true
}

func TestNothingLeavesTheSurface(t *testing.T) {
	now, options := surface{}, &settings{transport: "auto"}
	root := newRoot(options)
	root.SetContext(t.Context())
	flowtest.Must(t, options.resolve())
	now.addCommand(root)
	now.addGo(t)
	now.addProtocol()
	now.addFlows(t, options)
	for _, spec := range options.allSpecs(root) {
		now.addSpec("block "+spec.Name, spec)
	}
	for _, args := range [][]string{{"describe", "grake.select"}, {"info", filepath.Join(flowtest.Root(), "compat", "v1", "recording.sigmf-meta")}} {
		text, err := exec.Command("flowrun", append(args, "--json")...).Output()
		flowtest.Must(t, err)
		now.addJSON(t, "command flowrun "+args[0]+" gives JSON", text)
	}
	now.check(t, "surface.txt")
}

func TestNothingLeavesThePythonSurface(t *testing.T) {
	if !hasPython() {
		flowtest.Lacks(t, "Python with NumPy and grpcio")
	}
	command, now := exec.Command("/usr/bin/python3", "-B", filepath.Join(flowtest.Root(), "compat", "python.py")), surface{}
	command.Env, command.Stderr = append(os.Environ(), "PYTHONPATH="+filepath.Join(flowtest.Root(), "python")), os.Stderr
	text, err := command.Output()
	flowtest.Must(t, err)
	for line := range strings.Lines(string(text)) {
		now.add("%s", line)
	}
	now.check(t, "python.txt")
}

// check holds the surface against its listing in compat.
func (s surface) check(t *testing.T, listing string) {
	t.Helper()
	path := filepath.Join(flowtest.Root(), "compat", listing)
	text, err := os.ReadFile(path)
	flowtest.Must(t, err)
	fresh := maps.Clone(s)
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); !s[line] {
			t.Errorf("this has gone or changed: %s", line)
		}
		delete(fresh, line)
	}
	if *addToSurface && !t.Failed() {
		flowtest.Must(t, os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(s)), "\n")+"\n"), 0o600))
	} else if len(fresh) > 0 {
		t.Errorf("these are new; hide them, or promise them with `go test ./cmd/flowrun -run Surface -add`:\n%s", strings.Join(slices.Sorted(maps.Keys(fresh)), "\n"))
	}
}

func (s surface) addCommand(c *cobra.Command) {
	s.add("command %s", c.CommandPath())
	c.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden { // those pass only between copies of one flowrun
			s.add("command %s --%s %s %s = %q", c.CommandPath(), f.Name, f.Shorthand, f.Value.Type(), f.DefValue)
		}
	})
	for _, below := range c.Commands() {
		s.addCommand(below)
	}
}

func (s surface) addSpec(name string, spec block.Spec) {
	s.add("%s", name)
	for side, ports := range map[string][]block.Port{"input": spec.Inputs, "output": spec.Outputs} {
		for _, p := range ports {
			// A line for each element lets a port take more of them, and never fewer.
			for element := range strings.SplitSeq(p.Element, "|") {
				s.add("%s %s %s %s %s", name, side, p.Name, p.Kind, element)
			}
		}
	}
	for _, p := range spec.Params {
		s.add("%s param %s %s = %v", name, p.Name, p.Type, cmp.Or[any](p.Default, "required"))
		for _, choice := range p.Choices {
			s.add("%s param %s choice %s", name, p.Name, choice)
		}
	}
}

// addFlows adds the vars and ports of the stock flows, and the keys of the results that a short run gives.
func (s surface) addFlows(t *testing.T, options *settings) {
	for _, pattern := range []string{"*.toml", "receivers/*.toml", "parts/air.toml", "parts/front_end.toml"} {
		paths, _ := fs.Glob(flows.FS, pattern)
		for _, path := range paths {
			spec, err := flowSpec(flowfile.Source{FS: flows.FS, Path: path})
			flowtest.Must(t, err)
			s.addSpec("flow "+strings.TrimSuffix(path, ".toml"), spec)
		}
	}
	for _, run := range []string{
		"mimo_rx", "hsdpa_rx rx.fingers=6", "diversity_rx", "handoff_rx", "cell_scan", "hsdpa_throughput", "mimo_throughput",
		"multicell_rx receiver=sec", "multicell_rx receiver=smm", "multicell_rx receiver=qlic", "uplink_rx coded=true receiver=ocdt_pic duration=0.001",
		"fm_rx", "packet_rx duration=0.5", "psk_link", "ofdm_link bits=9600",
	} {
		words, o := strings.Fields(run), options.options
		o.Seed, o.Set = 1, map[string]string{"duration": "0.02"}
		for _, setting := range words[1:] {
			key, value, _ := strings.Cut(setting, "=")
			o.Set[key] = value
		}
		if o.Set["bits"] != "" { // the flow's length is in bits
			delete(o.Set, "duration")
		}
		result := flowtest.Run(t, words[0], o)
		for _, b := range result.Blocks {
			for key, value := range result.Results[b.Name] {
				s.addJSON(t, "block "+b.Type+" result "+key, value)
				if strings.Count(b.Name, "/") < 2 {
					s.add("flow %s result %s", words[0], b.Name)
				}
			}
		}
	}
}

// addJSON adds a value's name, and the keys within it at every depth.
func (s surface) addJSON(t *testing.T, name string, text []byte) {
	var walk func(name string, value any)
	walk = func(name string, value any) {
		s.add("%s", name)
		switch value := value.(type) {
		case []any:
			for _, member := range value {
				walk(name, member)
			}
		case map[string]any:
			for key, member := range value {
				walk(name+"."+key, member)
			}
		}
	}
	var value any
	flowtest.Must(t, json.Unmarshal(text, &value))
	walk(name, value)
}

func (s surface) addProtocol() {
	file := (&pb.Empty{}).ProtoReflect().Descriptor().ParentFile()
	for i := range file.Messages().Len() {
		fields := file.Messages().Get(i).Fields()
		for j := range fields.Len() {
			f := fields.Get(j)
			s.add("protocol %s %s %s = %d", f.FullName(), f.Cardinality(), f.Kind(), f.Number())
		}
	}
	calls := file.Services().Get(0).Methods()
	for i := range calls.Len() {
		s.add("protocol %s(%s) %s", calls.Get(i).FullName(), calls.Get(i).Input().Name(), calls.Get(i).Output().Name())
	}
}

func (s surface) addGo(t *testing.T) {
	const module = "github.com/flowrun-dsp/flowrun/"
	listing, err := exec.Command("go", "list", "-export", "-f", `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`, module+"...").Output()
	flowtest.Must(t, err)
	compiled := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		if path, file, _ := strings.Cut(strings.TrimSpace(line), " "); !strings.Contains(path, "/internal/") {
			compiled[path] = file
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for path := range compiled {
		p, err := packages.Import(path)
		flowtest.Must(t, err)
		for _, name := range p.Scope().Names() {
			if o := p.Scope().Lookup(name); o.Exported() {
				s.addObject("go "+strings.TrimPrefix(path, module)+"."+name, o)
			}
		}
	}
}

func (s surface) addObject(name string, o types.Object) {
	show := func(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
	switch o := o.(type) {
	case *types.Const:
		s.add("%s = %s", name, o.Val())
	case *types.TypeName:
		t := types.Unalias(o.Type())
		fields, isStruct := t.Underlying().(*types.Struct)
		if !isStruct {
			s.add("%s %s", name, show(t.Underlying()))
		} else {
			s.add("%s struct", name)
			s.addFields(name, fields, show)
		}
		for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
			if method.Obj().Exported() {
				s.add("%s.%s %s", name, method.Obj().Name(), show(method.Type()))
			}
		}
	default:
		s.add("%s %s", name, show(o.Type()))
	}
}

// helpTag is left out, since its words are no promise.
var helpTag = regexp.MustCompile(`\bhelp:"(\\.|[^"\\])*"`)

func (s surface) addFields(name string, fields *types.Struct, show func(types.Type) string) {
	for i := range fields.NumFields() {
		f := fields.Field(i)
		if inner, ok := f.Type().Underlying().(*types.Struct); ok && f.Embedded() {
			s.addFields(name, inner, show)
		} else if f.Exported() {
			s.add("%s.%s %s %s", name, f.Name(), show(f.Type()), helpTag.ReplaceAllString(fields.Tag(i), ""))
		}
	}
}
