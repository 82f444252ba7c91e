package sweep

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// resolution is all that a point's trials depend on.
type resolution struct {
	Seed        uint64   `json:"seed"`
	Blocks      []string `json:"blocks"`
	Connections []string `json:"connections"`
	// Identities has the SHA-256 of each program and input, and the instruction set.
	Identities map[string]string `json:"identities"`
}

func (r *resolution) hash() string {
	text, _ := json.Marshal(r) // it holds only text
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

// difference names one way in which two resolutions differ.
func (r *resolution) difference(earlier *resolution) string {
	now := slices.Concat(r.Blocks, r.Connections)
	then := slices.Concat(earlier.Blocks, earlier.Connections)
	for _, text := range slices.Concat(now, then) {
		if !slices.Contains(now, text) || !slices.Contains(then, text) {
			return fmt.Sprintf("the flow has changed, at %.200s", text)
		}
	}
	if set := earlier.Identities[instructionSet]; set != r.Identities[instructionSet] {
		return fmt.Sprintf("the instruction set was %s, and rounding differs (FLOWRUN_SIMD narrows it)", set)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Identities)) {
		if r.Identities[name] != earlier.Identities[name] {
			return name + " has changed"
		}
	}
	return "the flow or its seed has changed"
}

// The identities that every point has.
const (
	instructionSet = "instruction set"
	ownProgram     = "the flowrun program"
)

// inputPrefix starts the name of an input's identity.
const inputPrefix = "the input "

// sameEngine tells that both have the same flowrun and instruction set. If not, no trial of the one is of use to the other.
func (r *resolution) sameEngine(other *resolution) bool {
	return r.Identities[ownProgram] == other.Identities[ownProgram] && r.Identities[instructionSet] == other.Identities[instructionSet]
}

// resolver remembers the files that it has hashed, for as long as they look the same.
type resolver struct {
	identities sync.Map
	own        string
}

type version struct {
	path    string
	size    int64
	changed time.Time
}

// identify hashes a file. Of a large one it takes only the size and both ends.
func (known *resolver) identify(path string) (string, error) {
	const end = 128 << 20
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return "", fmt.Errorf("every trial reads %s anew, so it must be a file", path)
	}
	key := version{path, info.Size(), info.ModTime()}
	if identity, ok := known.identities.Load(key); ok {
		return fmt.Sprint(identity), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close() //nolint:errcheck // it was only read
	size, hash := info.Size(), sha256.New()
	_, err = io.Copy(hash, io.MultiReader(io.NewSectionReader(file, 0, end), io.NewSectionReader(file, max(end, size-end), end)))
	identity := fmt.Sprintf("%d bytes, %x", size, hash.Sum(nil))
	if err == nil {
		known.identities.Store(key, identity)
	}
	return identity, err
}

// program identifies this program as it was at first, since replacing its file does not change what runs.
func (known *resolver) program() (string, error) {
	if known.own != "" {
		return known.own, nil
	}
	path, err := os.Executable()
	if err == nil {
		known.own, err = known.identify(path)
	}
	return known.own, err
}

func (known *resolver) resolve(g *graph.Graph, seed uint64) (*resolution, error) {
	own, err := known.program()
	if err != nil {
		return nil, err
	}
	r := &resolution{Seed: seed, Identities: map[string]string{instructionSet: simd.InUse(), ownProgram: own}}
	files := map[string]string{}
	for _, b := range g.Blocks() {
		if len(b.Writes) > 0 {
			return nil, fmt.Errorf("%s writes %s, and every trial would overwrite it; leave that output out of a sweep", b.Name, b.Writes[0])
		}
		params, err := json.Marshal(b.Params)
		if err != nil {
			return nil, err
		}
		r.Blocks = append(r.Blocks, fmt.Sprintf("%s: %s %s", b.Name, b.Type, params))
		if plugin, _, _ := strings.Cut(b.Type, "."); b.Program != "" {
			files["the plugin "+plugin] = b.Program
		}
		for _, path := range b.Reads {
			files[inputPrefix+path] = path
		}
	}
	for _, c := range g.Connections() {
		r.Connections = append(r.Connections, fmt.Sprintf("%s.%s -> %s.%s, %d initial", c.From, c.Output, c.To, c.Input, c.Initial))
	}
	for name, path := range files {
		if r.Identities[name], err = known.identify(path); err != nil {
			return nil, err
		}
	}
	return r, nil
}
