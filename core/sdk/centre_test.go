package sdk_test

import (
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
)

func TestTheExampleOfWorkersUsesEachMeanFourItemsLater(t *testing.T) {
	centre := sdk.Type[Centre]("centre")
	sdktest.Check(t, centre, sdktest.Case{})
	outputs, _ := sdktest.Run(t, centre, sdktest.Case{Inputs: map[string]sdktest.Stream{"in": sdktest.Of[float32](2, 4, 6, 8, 10, 10, 10)}})
	if got, want := sdktest.Elements[float32](outputs["out"]), []float32{2, 4, 6, 8, 8, 7, 6}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
