package sdk_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// ramp counts up by twice its half, from its start.
type ramp struct {
	Out   sdk.Out[float32] `port:"out" kind:"samples"`
	Half  float64          `param:"half" default:"0.5" max:"10" live:"true"`
	Start float64          `param:"start" default:"0"`

	next, rise float32
}

func (r *ramp) Init(env sdk.Env) error {
	r.Out.Format.Rate = sdk.Hz(1000)
	r.next = float32(r.Start)
	r.derive()
	env.OnChange(r.derive)
	env.Show(func() map[string]any {
		return map[string]any{"rise": r.rise, "past": sdk.Table{Title: "Past", Columns: []string{"item"}}}
	})
	return nil
}

func (r *ramp) derive() { r.rise = float32(2 * r.Half) }

func (r *ramp) Work() error {
	out := r.Out.Produce(r.Out.Len())
	for i := range out {
		r.next += r.rise
		out[i] = r.next
	}
	return nil
}

func TestAChangeHoldsFromItsItemAndKeepsState(t *testing.T) {
	c := sdktest.Case{Changes: map[int64]map[string]any{3: {"half": 5}, 5: {"half": 0}}}
	outputs, _ := sdktest.Run(t, sdk.Type[ramp]("ramp"), c)
	if got := sdktest.Elements[float32](outputs["out"])[:7]; !slices.Equal(got, []float32{1, 2, 3, 13, 23, 23, 23}) {
		t.Errorf("got %v", got)
	}
	sdktest.Check(t, sdk.Type[ramp]("ramp"), c)
}

// weighted adds up its input, times a weight.
type weighted struct {
	In     sdk.In[float32] `port:"in"`
	Weight float64         `param:"weight" default:"1" live:"true"`

	sum float64
}

func (w *weighted) Init(sdk.Env) error { return nil }

func (w *weighted) Work() error {
	for _, x := range w.In.Consume(w.In.Len()) {
		w.sum += w.Weight * float64(x)
	}
	return nil
}

func (w *weighted) Results() map[string]any { return map[string]any{"sum": w.sum} }

func TestASinkIsChangedAtAnItemOfItsInput(t *testing.T) {
	_, results := sdktest.Run(t, sdk.Type[weighted]("weighted"), sdktest.Case{
		Inputs:  map[string]sdktest.Stream{"in": sdktest.Of[float32](1, 1, 1, 1, 1)},
		Changes: map[int64]map[string]any{2: {"weight": 10}},
	})
	if got := string(results["sum"]); got != "32" {
		t.Errorf("got %s", got)
	}
}

func TestARefusedChangeAltersNothingThatIsShown(t *testing.T) {
	instance, declared, err := sdk.Type[ramp]("ramp").New(context.Background(), block.Setup{Outputs: make([]block.OutputSetup, 1)})
	if err != nil || !declared.Shows {
		t.Fatalf("declared %+v: %v", declared, err)
	}
	live, _ := instance.(block.Live)
	for want, params := range map[string]map[string]any{
		"start: it is not a live parameter": {"half": 2, "start": 1},
		"half: 11 is out of range":          {"half": 11},
	} {
		if err := live.Change(params); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%v gave %v", params, err)
		}
	}
	shown, err := live.Show()
	if err != nil || string(shown["rise"]) != "1" || string(shown["past"]) != `{"columns":["item"],"rows":[],"table":"Past"}` {
		t.Errorf("got %s: %v", shown, err)
	}
}

type livePath struct {
	weighted
	File sdk.Path `param:"file" live:"true"`
}

func TestAPathCannotBeLive(t *testing.T) {
	if _, err := sdk.Type[livePath]("saver").Spec(); err == nil || !strings.Contains(err.Error(), `"file" is a path, which cannot be live`) {
		t.Errorf("got %v", err)
	}
}
