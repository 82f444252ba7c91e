package flows_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
)

// companions has what else must be set for an end of a var's range to make sense.
var companions = map[string]string{}

func TestEachEndOfAStockFlowsVarLoads(t *testing.T) {
	for _, flow := range (flowfile.Source{FS: flows.FS, Path: "."}).Flows() {
		if flow == "convert" { // it has no run without a file
			continue
		}
		for _, p := range flowVars(t, flow) {
			values := slices.Clone(p.Choices)
			for _, limit := range []*float64{p.Min, p.Max} {
				if limit != nil {
					values = append(values, numberText(*limit))
				}
			}
			if p.Max == nil && p.Min != nil {
				values = append(values, "1e15")
			}
			for _, value := range values {
				if _, isList := p.Type.Scalar(); isList {
					value = "[" + value + "]"
				}
				setting := p.Name + "=" + value
				g, err := graph.Load(t.Context(), flow, with(append(strings.Fields(companions[flow+" "+setting]), setting)...))
				if err != nil {
					t.Errorf("%s %s: %v", flow, setting, err)
					continue
				}
				g.Close()
			}
		}
	}
}
