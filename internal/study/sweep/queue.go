package sweep

import (
	"container/heap"
	"math"
)

// queue hands out trials. The point that has had fewest comes first, so that the whole curve takes shape together.
// A trial that the rule may turn out not to need is started only when there is no other.
type queue struct {
	rule   Rule
	offers []*offer // a heap
	of     map[*point]*offer
}

// offer is a point's next trial.
type offer struct {
	point    *point
	trial    int
	cost     int
	number   int // of the point, which breaks ties
	position int // in the heap
}

// noTrial is the cost of a point that has none left to start.
const noTrial = math.MaxInt

func newQueue(points []*point, rule Rule) *queue {
	q := &queue{rule: rule, of: map[*point]*offer{}}
	for i, p := range points {
		q.of[p] = &offer{point: p, number: i}
		heap.Push(q, q.of[p])
		q.update(p)
	}
	return q
}

// take starts a trial, or returns nil if there is none.
func (q *queue) take() (p *point, trial int) {
	if len(q.offers) == 0 || q.offers[0].cost == noTrial {
		return nil, 0
	}
	p, trial = q.offers[0].point, q.offers[0].trial
	p.running[trial] = true
	q.update(p)
	return p, trial
}

// update follows a change in a point's trials.
func (q *queue) update(p *point) {
	o := q.of[p]
	o.trial = p.trials
	for p.running[o.trial] || p.waiting[o.trial] != nil {
		o.trial++
	}
	o.cost = o.trial
	switch {
	case p.done || p.unseeded || p.aside || o.trial >= q.rule.MaxTrials:
		o.cost = noTrial
	case o.trial >= q.rule.MinTrials:
		o.cost += MaxTrials * (o.trial - p.trials)
	}
	heap.Fix(q, o.position)
}

func (q *queue) Len() int { return len(q.offers) }

func (q *queue) Less(i, j int) bool {
	a, b := q.offers[i], q.offers[j]
	return a.cost < b.cost || a.cost == b.cost && a.number < b.number
}

func (q *queue) Swap(i, j int) {
	q.offers[i], q.offers[j] = q.offers[j], q.offers[i]
	q.offers[i].position = i
	q.offers[j].position = j
}

func (q *queue) Push(x any) {
	o := x.(*offer)
	o.position = len(q.offers)
	q.offers = append(q.offers, o)
}

func (q *queue) Pop() any {
	last := q.offers[len(q.offers)-1]
	q.offers = q.offers[:len(q.offers)-1]
	return last
}
