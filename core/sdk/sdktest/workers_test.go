package sdktest_test

import (
	"regexp"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
)

// careless copies its input on its workers, apart from one flaw.
type careless struct {
	In   sdk.In[float32]  `port:"in"`
	Out  sdk.Out[float32] `port:"out"`
	Flaw string           `param:"flaw" default:""`

	env     sdk.Env
	workers *sdk.Workers
	scratch [64]float32
	learnt  float32
}

func (b *careless) Init(env sdk.Env) error {
	b.env = env
	if b.Flaw != "late" {
		b.workers = env.Workers()
	}
	if b.Flaw == "step" {
		b.Out.Step = b.workers.Count()
	}
	return nil
}

func (b *careless) Work() error {
	in, out := sdk.Next(&b.In, &b.Out)
	learn := func(job int) { b.learnt = in[job] }
	if b.Flaw == "no lesson" {
		learn = nil
	}
	b.env.Workers().InOrder(len(in), 4, func(worker, job int) {
		out[job] = in[job]
		switch b.Flaw {
		case "scratch":
			out[job] += b.scratch[worker]
			b.scratch[worker] = in[job]
		case "no snapshot":
			out[job] += b.learnt
		case "port":
			b.In.Consume(min(b.In.Len(), 1))
			b.Out.Produce(min(b.Out.Len(), 1))
		}
	}, learn)
	return nil
}

func TestTheChecksCatchEachMisuseOfWorkers(t *testing.T) {
	const changes = `^chunk size: output "out" changes when the input comes in other chunks, to more workers`
	for flaw, want := range map[string]string{
		"":            "^$",
		"scratch":     changes,
		"no snapshot": changes,
		"step":        "^chunk size: the ports' steps or formats change with the number of workers",
		"port":        "panicked at workers_test.go:.* a job consumed or produced items",
		"late":        "panicked at workers_test.go:.* call it in Init",
		"no lesson":   "panicked at workers_test.go:.* learn is nil",
	} {
		c := &complaints{TB: t}
		sdktest.Check(c, sdk.Type[careless]("careless"), sdktest.Case{Params: map[string]any{"flaw": flaw}})
		if !regexp.MustCompile(want).MatchString(c.text) {
			t.Errorf("with the flaw %q, got %q", flaw, c.text)
		}
	}
}
