package engine

import (
	"cmp"
	"fmt"
	"sync"
	"time"
)

// abandonAfter is how long a failed run waits for the steps that are under way.
const abandonAfter = 2 * time.Second

// watchOver names the blocks that stop making progress, until stop is called.
func (e *Engine) watchOver() (stop func()) {
	patience := cmp.Or(e.config.Patience, 5*time.Second)
	ticker := time.NewTicker(max(min(patience/4, abandonAfter/2), time.Millisecond))
	ended := make(chan struct{})
	var watching sync.WaitGroup
	watching.Go(func() {
		defer ticker.Stop()
		for {
			select {
			case <-ended:
				return
			case <-ticker.C:
				if e.inspect(patience) && e.config.Abandon != nil {
					e.config.Abandon()
				}
			}
		}
	})
	return func() {
		close(ended)
		watching.Wait()
	}
}

// inspect warns of slow steps, gives up on one that holds up an interrupted run, and tells whether a failed run has waited long enough for them.
func (e *Engine) inspect(patience time.Duration) (abandon bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := time.Since(e.epoch)
	for _, n := range e.nodes {
		if n.state != running || n.Declared.Attached || n.awaitsBudget.Load() {
			continue
		}
		if limit := 2 * patience; e.interrupted && now-max(n.began, e.interruptedAt) > limit {
			e.fail(fmt.Errorf("%s: one call of Work has not returned, %v after the run was asked to stop; if it is only slow, raise --plugin-timeout", n.Name, limit))
		}
		if !n.Declared.Waits && !n.warned && now-n.began > patience {
			n.warned = true
			e.config.Log.Warn().Str("block", n.Name).Msgf("no progress for %v: one call of Work has not returned", patience)
		}
	}
	return e.err != nil && now-e.failedAt > abandonAfter
}
