package main

import (
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func TestEveryStockRecordsFieldsHaveAMeaning(t *testing.T) {
	options := &settings{transport: "auto"}
	root := newRoot(options)
	root.SetContext(t.Context())
	flowtest.Must(t, options.resolve())
	records := recordsOf(options.allSpecs(root)...)
	if len(records) != len(stockRecords) {
		t.Errorf("stock blocks carry %d records, and stockRecords lists %d", len(records), len(stockRecords))
	}
	for _, r := range records {
		for _, f := range r.Fields {
			if f.Help == "" {
				t.Errorf("%s: %s has no meaning; give it a help tag, and list its struct in stockRecords", r.Kind, f.Name)
			}
		}
	}
}

func TestAnotherRecordUnderAStockKindBorrowsNoMeaning(t *testing.T) {
	r, _ := recordOf(block.Port{Kind: "cdma.level", Element: "{cell:f32,rest:f32,more:cf32[3]}"})
	want := []field{{"cell", "f32", ""}, {"rest", "f32", ""}, {"more", "cf32[3]", ""}}
	if !slices.Equal(r.Fields, want) {
		t.Errorf("got %v, want %v", r.Fields, want)
	}
}
