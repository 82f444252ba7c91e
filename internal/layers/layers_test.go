// Package layers holds the test that imports point one way.
package layers

import (
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

// order lists the layers from the top. A package imports only from the layers below its own.
var order = []string{
	"cmd/* examples/* internal/bench internal/tables internal/flowtest internal/peers",
	"internal/scaffold",
	"plugins/*/*",
	"plugins",
	"flows python",
	"plugins/*",
	"internal/slurm",
	"internal/sweep",
	"internal/report",
	"core/graph",
	"internal/flowfile internal/catalog",
	"internal/host",
	"core/blocks",
	"core/blocks/*",
	"core/sdk/sdktest",
	"internal/conform",
	"internal/cancel",
	"internal/equalise",
	"internal/search",
	"internal/track internal/resample",
	"internal/chain internal/burst internal/hsdsch internal/finite",
	"core/sdk/cdma",
	"core/sdk",
	"internal/serve internal/engine",
	"internal/wire internal/profile internal/zmtp",
	"internal/block internal/wire/pb internal/sigmf internal/estimate",
	"internal/wcdma internal/gsmtap internal/turbo",
	"internal/dsp internal/linalg internal/qam",
	"internal/ring internal/kernel internal/suggest internal/layers internal/outage internal/outfile internal/feed internal/convolutional internal/interleave",
	"internal/text internal/filelock",
}

const module = "github.com/flowrun-dsp/flowrun/"

func layer(t *testing.T, name string) int {
	i := slices.IndexFunc(order, func(patterns string) bool {
		return slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
			matched, _ := path.Match(pattern, name)
			return matched
		})
	})
	if i < 0 {
		t.Errorf("%s has no place in the order", name)
	}
	return i
}

func TestImportsPointDown(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil || len(listing) == 0 {
		t.Fatalf("go list: %v", err)
	}
	for line := range strings.Lines(string(listing)) {
		fields := strings.Fields(line)
		from := strings.TrimPrefix(fields[0], module)
		own := layer(t, from)
		for _, imported := range fields[1:] {
			to, ours := strings.CutPrefix(imported, module)
			radio := from == "core/graph" && (to == "core/sdk/cdma" || to == "internal/chain")
			if ours && (layer(t, to) <= own || radio || strings.HasPrefix(from, "plugins/") && to == "core/graph") {
				t.Errorf("%s may not import %s", from, to)
			}
		}
	}
}
