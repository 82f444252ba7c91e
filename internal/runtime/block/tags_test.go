package block_test

import (
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func TestOnlyKnownCountsAreRescaled(t *testing.T) {
	for _, c := range []struct {
		key, value string
		ratio      float64
		want       string
	}{
		{"gap", "1001", 0.768, "768.768"},
		{"gap", "768.768", 1 / 0.768, "1001"},
		{"erased", "1001", 0.768, "769"},
		{"erased", "30", 0.1, "3"},
		{"gap", "0", 2, "0"},
		{"gap", "-4", 2, "-4"},
		{"gap", "many", 2, "many"},
		{"gap", "Inf", 2, "Inf"},
		{"frequency", "1001", 2, "1001"},
	} {
		if got := block.Rescaled(block.Tag{Key: c.key, Value: c.value}, c.ratio); got != c.want {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}
