package engine

import (
	"cmp"
	"sync"
)

// mostWorkers bounds the scratch memory that a block makes, one share for each worker.
const mostWorkers = 64

// Workers is how many a block may spread a step over, under a limit of so many threads, or of 0 for none.
// A quarter of a limit, rounded down, is kept for the rest of the flow, so that it runs meanwhile.
func Workers(threads int) int { return min(cmp.Or(threads-threads/4, cores), mostWorkers) }

// budget holds the workers of the steps under way to a limit on threads. Steps are let in as they came,
// or small ones would keep a wide one waiting for ever.
type budget struct {
	mu             sync.Mutex
	freed          sync.Cond
	limit, used    int
	issued, served uint64 // tickets
}

// newBudget returns nil if there is nothing to hold to: one thread runs one step, which has one worker.
func newBudget(threads int) *budget {
	if threads <= 1 {
		return nil
	}
	b := &budget{limit: threads}
	b.freed.L = &b.mu
	return b
}

// take waits until so many workers are free, and tells whether it had to.
func (b *budget) take(workers int) (waited bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	ticket := b.issued
	b.issued++
	for ticket != b.served || b.used+workers > b.limit {
		b.freed.Wait()
		waited = true
	}
	b.served++
	b.used += workers
	b.freed.Broadcast()
	return waited
}

func (b *budget) give(workers int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= workers
	b.freed.Broadcast()
}

// weight is the number of workers that a step of n counts for. A plugin's word is not trusted.
func (b *budget) weight(n *Node) int { return min(max(n.Declared.Workers, 1), Workers(b.limit)) }
