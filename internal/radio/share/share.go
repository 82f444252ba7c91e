// Package share lets radio code spread its jobs over a block's workers, and still run where there is no block.
package share

// Workers runs jobs side by side, as sdk.Workers does.
type Workers interface {
	Count() int
	Each(jobs int, process func(worker, job int))
}

// Alone is one worker: the caller's goroutine.
type Alone struct{}

// Count is the number of workers.
func (Alone) Count() int { return 1 }

// Each runs the jobs in turn.
func (Alone) Each(jobs int, process func(worker, job int)) {
	for job := range jobs {
		process(0, job)
	}
}
