package sdk_test

import "github.com/flowrun-dsp/flowrun/core/sdk"

// lag is how many items pass before what one has taught is used. It is also the most cores that can help.
const lag = 4

// Centre subtracts from each item the mean of the earlier ones.
type Centre struct {
	In  sdk.In[float32]  `port:"in"`
	Out sdk.Out[float32] `port:"out"`

	workers *sdk.Workers
	process func(worker, job int)
	learn   func(job int)

	in, out   []float32 // of this call of Work
	first     int64     // the index of its first job, among all so far
	sum       float32
	snapshots [lag]float32 // the mean after item n, at n mod lag
}

func (c *Centre) Init(env sdk.Env) error {
	c.workers = env.Workers()
	c.process = func(_, job int) {
		c.out[job] = c.in[job] - c.snapshots[(c.first+int64(job))%lag]
	}
	c.learn = func(job int) {
		n := c.first + int64(job)
		c.sum += c.in[job]
		c.snapshots[n%lag] = c.sum / float32(n+1)
	}
	return nil
}

func (c *Centre) Work() error {
	jobs := min(c.In.Len(), c.Out.Len())
	c.first = c.In.Index()
	c.in = c.In.Consume(jobs)
	c.out = c.Out.Produce(jobs)
	c.workers.InOrder(jobs, lag, c.process, c.learn)
	return nil
}

// Centre learns as it goes, and gives the same output on any number of cores. A real job should take tens of microseconds or more.
func ExampleWorkers_InOrder() {
	sdk.Serve(sdk.Plugin("mine", sdk.Type[Centre]("centre")))
}
