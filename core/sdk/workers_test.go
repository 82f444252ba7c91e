package sdk

import (
	"errors"
	"runtime"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"
)

func TestEachJobIsProcessedOnceAfterItsLessonAndLearntInOrder(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		count := rapid.IntRange(1, 9).Draw(r, "workers")
		lag := rapid.IntRange(1, 9).Draw(r, "lag")
		delays := rapid.SliceOfN(rapid.IntRange(0, 20), 0, 50).Draw(r, "delays")
		w := newWorkers(count)
		processed := make([]atomic.Int32, len(delays))
		busy := make([]atomic.Int32, min(count, lag))
		var learnt, faults atomic.Int32
		w.InOrder(len(delays), lag, func(worker, job int) {
			if busy[worker].Add(1) != 1 || int(learnt.Load()) <= job-lag {
				faults.Add(1)
			}
			for range delays[job] {
				runtime.Gosched()
			}
			processed[job].Add(1)
			busy[worker].Add(-1)
		}, func(job int) {
			runtime.Gosched()
			if processed[job].Load() != 1 || int(learnt.Add(1)) != job+1 {
				faults.Add(1)
			}
		})
		if faults.Load() > 0 || int(learnt.Load()) != len(delays) {
			r.Fatalf("%d of %d jobs were learnt, with %d out of turn", learnt.Load(), len(delays), faults.Load())
		}
	})
}

func TestAllTheWorkersWorkAtOnce(t *testing.T) {
	const count = 5
	var arrived atomic.Int32
	var seen [count]bool
	newWorkers(count).Each(count, func(worker, _ int) {
		seen[worker] = true
		arrived.Add(1)
		for arrived.Load() < count {
			runtime.Gosched()
		}
	})
	if seen != [count]bool{true, true, true, true, true} {
		t.Errorf("the workers that took a job are %v", seen)
	}
}

func TestAJobThatEndsItsGoroutineFailsTheBatch(t *testing.T) {
	var arrived atomic.Int32
	err := caught(func() {
		newWorkers(2).Each(2, func(worker, _ int) {
			for arrived.Add(1); arrived.Load() < 2; {
				runtime.Gosched()
			}
			if worker == 1 {
				runtime.Goexit()
			}
		})
	})
	if !errors.Is(err, errExited) {
		t.Errorf("the batch ends with %v", err)
	}
}

func TestWorkersAllocateNothing(t *testing.T) {
	w := newWorkers(3)
	process, learn := func(int, int) {}, func(int) {}
	if allocations := testing.AllocsPerRun(1000, func() { w.InOrder(20, 4, process, learn) }); allocations > 0 {
		t.Errorf("a batch makes %v allocations", allocations)
	}
}
